version: 2

sources:
  - name: results
    tables:
      - name: generator_fits
      - name: generator_calibration
      - name: generator_models
      - name: loss_events
      - name: loss_years
      - name: tail_estimates
      - name: exceedance_curves

models:
  - name: generator_fits
    description: "One row per generator with a history, law and estimator. Amounts are at 100%, in the generator's currency and the money of its latest year."
    data_tests:
      - unique_key:
          name: one_fit_per_law_and_estimator
          arguments: {columns: [generator_id, law, estimator]}
    columns:
      - {name: generator_id, data_type: varchar, description: "The generator."}
      - {name: law, data_type: varchar, description: "`gpd`, `lognormal`, `weibull`, `pareto` or `spliced`."}
      - {name: estimator, data_type: varchar, description: "`mle` or `moments`."}
      - {name: threshold, data_type: double, description: "The fit takes the losses strictly above this."}
      - {name: observations, data_type: integer, description: "The number of those losses."}
      - {name: scale, data_type: double, description: "SciPy's, for the excess; for `pareto`, the threshold; for `spliced`, the tail's."}
      - {name: shape, data_type: double, description: "SciPy's; for `pareto`, the index; for `spliced`, the tail's."}
      - {name: ks, data_type: double, description: "Kolmogorov-Smirnov statistic."}
      - {name: ad, data_type: double, description: "Anderson-Darling statistic."}
      - {name: p_value, data_type: double, description: "Of `ad`, by parametric bootstrap with refitting."}
      - {name: aic, data_type: double, description: "Akaike's criterion; lower is better."}
      - {name: selected, data_type: boolean, description: "The fit that calibrates the generator."}
      - {name: status, data_type: varchar, description: "`ok`, `warning` (a figure with a caveat) or `failed` (no figure)."}
      - {name: reason, data_type: varchar, description: "Why it failed, or its caveats."}
      - {name: log_likelihood, data_type: double, description: "Of the losses, each given that it could be seen."}
      - {name: cvm, data_type: double, description: "Cramér-von Mises statistic."}
      - {name: ks_p_value, data_type: double, description: "Bootstrap p-value of `ks`."}
      - {name: cvm_p_value, data_type: double, description: "Bootstrap p-value of `cvm`."}
      - {name: scale_error, data_type: double, description: "Bootstrap standard error of `scale`."}
      - {name: shape_error, data_type: double, description: "Bootstrap standard error of `shape`."}
      - {name: pooled_shape, data_type: double, description: "A `gpd` shape drawn towards those of the other generators by credibility. No figure uses it."}
      - {name: cap, data_type: double, description: "Where a `pareto` law is truncated."}
      - {name: tail_threshold, data_type: double, description: "Where a `spliced` law's tail starts."}
      - {name: tail_share, data_type: double, description: "The share of a `spliced` law's losses in its tail."}
      - {name: body, data_type: varchar, description: "The law of a `spliced` body. A `gpd` of shape 0 is exponential, and of shape -1 uniform."}
      - {name: body_scale, data_type: double, description: "That body's scale."}
      - {name: body_shape, data_type: double, description: "That body's shape."}
      - {name: infinite, data_type: varchar, description: "`mean` or `variance`, if that of a loss is infinite."}
      - {name: q50, data_type: double, description: "50% quantile of a loss above the threshold."}
      - {name: q80, data_type: double, description: "80% quantile of a loss above the threshold."}
      - {name: q90, data_type: double, description: "90% quantile of a loss above the threshold."}
      - {name: q95, data_type: double, description: "95% quantile of a loss above the threshold."}
      - {name: q99, data_type: double, description: "99% quantile of a loss above the threshold."}
      - {name: q995, data_type: double, description: "99.5% quantile of a loss above the threshold."}
      - {name: overall_q995, data_type: double, description: "99.5% quantile of all the history's losses, counting those below the threshold. NULL if some are unseen."}

  - name: generator_calibration
    description: "One row per generator with a history. Amounts are at 100%, in the generator's currency and the money of `money_year`."
    columns:
      - {name: generator_id, data_type: varchar, description: "The generator."}
      - {name: currency, data_type: varchar, description: "The generator's, and that of the row's amounts."}
      - {name: money_year, data_type: integer, description: "The generator's latest year, to which its history is restated."}
      - {name: calibrated_years, data_type: integer, description: "Its years with blanks to calibrate. With 0, no figure depends on the fit."}
      - {name: status, data_type: varchar, description: "`ok`, `warning` (a figure with a caveat) or `failed` (no figure)."}
      - {name: reason, data_type: varchar, description: "Why it failed, or its caveats."}
      - {name: challenge, data_type: varchar, description: "Given parameters against the history: `pass`, `warn` (below 1%) or `not_testable`. NULL if none is given."}
      - {name: challenge_detail, data_type: varchar, description: "What the challenge found."}
      - {name: threshold, data_type: double, description: "Above it an event is large."}
      - {name: first_year, data_type: integer, description: "Of the history."}
      - {name: last_year, data_type: integer, description: "Of the history."}
      - {name: events, data_type: integer, description: "All of its events."}
      - {name: large_losses, data_type: integer, description: "The events in the fit."}
      - {name: law, data_type: varchar, description: "The severity selected."}
      - {name: choice, data_type: varchar, description: "Why that one."}
      - {name: proposed_threshold, data_type: double, description: "Where a generalised Pareto tail is proposed to start."}
      - {name: proposal_accepted, data_type: boolean, description: "False if the tail fails its test there too."}
      - {name: empirical_q50, data_type: double, description: "50% quantile of the large losses."}
      - {name: empirical_q80, data_type: double, description: "80% quantile of the large losses."}
      - {name: empirical_q90, data_type: double, description: "90% quantile of the large losses."}
      - {name: empirical_q95, data_type: double, description: "95% quantile of the large losses."}
      - {name: empirical_q99, data_type: double, description: "99% quantile of the large losses."}
      - {name: empirical_q995, data_type: double, description: "99.5% quantile of the large losses."}
      - {name: frequency_law, data_type: varchar, description: "`poisson` or `negative_binomial`."}
      - {name: frequency_mean, data_type: double, description: "Large losses expected in `money_year`."}
      - {name: frequency_variance, data_type: double, description: "Their variance."}
      - {name: frequency_error, data_type: double, description: "Coefficient of variation of the estimated frequency."}
      - {name: dispersion, data_type: double, description: "Pearson's statistic of the counts under Poisson."}
      - {name: dispersion_p_value, data_type: double, description: "Its two-sided p-value."}
      - {name: size_by_moments, data_type: double, description: "The negative binomial's size by moments. NULL is Poisson."}
      - {name: size_by_likelihood, data_type: double, description: "That size by likelihood. NULL is Poisson."}
      - {name: likelihood_ratio, data_type: double, description: "Of the negative binomial to Poisson, which it replaces above 2.71."}
      - {name: chi_square, data_type: double, description: "Years with each count against the chosen law's. NULL with too few years."}
      - {name: chi_square_p_value, data_type: double, description: "Its p-value."}
      - {name: trend, data_type: double, description: "Yearly growth of large losses per exposure. It is not projected."}
      - {name: trend_p_value, data_type: double, description: "The p-value of no trend."}
      - {name: attritional_cost, data_type: double, description: "Mean as-if yearly ultimate of the events up to the threshold, as far as the history holds them."}
      - {name: expected_losses, data_type: double, description: "Large losses that the given frequencies expect in the history."}
      - {name: actual_losses, data_type: integer, description: "Those found, above the same points."}
      - {name: count_p_value, data_type: double, description: "Exact two-sided tail of that count."}
      - {name: severity_p_value, data_type: double, description: "Anderson-Darling test of the given severities."}

  - name: generator_models
    description: "One row per generator and year: the law that reserves and prices use. Amounts are at 100%, in the generator's currency and the year's money."
    data_tests:
      - unique_key:
          name: one_model_per_generator_and_year
          arguments: {columns: [generator_id, uw_year]}
    columns:
      - {name: generator_id, data_type: varchar, description: "The generator."}
      - {name: uw_year, data_type: integer, description: "Underwriting year."}
      - {name: cedant, data_type: varchar, description: "The ceding company."}
      - {name: lob, data_type: varchar, description: "Line of business."}
      - {name: currency, data_type: varchar, description: "The generator's, and that of the row's amounts."}
      - {name: frequency_source, data_type: varchar, description: "`given` or `calibrated`."}
      - {name: severity_source, data_type: varchar, description: "`given` or `calibrated`."}
      - {name: threshold, data_type: double, description: "It models the losses above this."}
      - {name: exposure, data_type: double, description: "As given, or as used for a calibrated frequency."}
      - {name: frequency_mean, data_type: double, description: "Expected losses above the threshold."}
      - {name: frequency_variance, data_type: double, description: "Their variance. NULL is Poisson."}
      - {name: frequency_error, data_type: double, description: "Coefficient of variation of the estimated frequency."}
      - {name: severity, data_type: varchar, description: "The law of a loss."}
      - {name: scale, data_type: double, description: "SciPy's, for the excess over `law_threshold`; for `spliced`, the tail's."}
      - {name: shape, data_type: double, description: "SciPy's; for `pareto`, the index; for `spliced`, the tail's."}
      - {name: cap, data_type: double, description: "Where a `pareto` law is truncated."}
      - {name: law_threshold, data_type: double, description: "Where the law starts. If below `threshold`, a loss follows it given that it exceeds `threshold`."}
      - {name: tail_threshold, data_type: double, description: "Where a `spliced` law's tail starts."}
      - {name: tail_share, data_type: double, description: "The share of a `spliced` law's losses in its tail."}
      - {name: body, data_type: varchar, description: "The law of a `spliced` body. A `gpd` of shape 0 is exponential, and of shape -1 uniform."}
      - {name: body_scale, data_type: double, description: "That body's scale."}
      - {name: body_shape, data_type: double, description: "That body's shape."}
      - {name: index_factor, data_type: double, description: "What takes the money of the fit to this year's."}
      - {name: mean_severity, data_type: double, description: "Mean loss from the ground up."}
      - {name: pure_premium, data_type: double, description: "`frequency_mean * mean_severity`."}
      - {name: infinite, data_type: varchar, description: "`mean` or `variance`, if that of a loss is infinite."}
      - {name: is_new, data_type: boolean, description: "It has no row for the year before."}
      - {name: lapses, data_type: boolean, description: "It has no row for the year after, although the book goes on."}
      - {name: frequency_change, data_type: double, description: "Relative change since the year before, at the higher of the two thresholds."}
      - {name: severity_change, data_type: double, description: "That of the mean loss."}
      - {name: pure_premium_change, data_type: double, description: "That of their product."}
      - {name: exposure_change, data_type: double, description: "That of the exposure."}
      - {name: rate_change, data_type: double, description: "That of the frequency per exposure."}
      - {name: status, data_type: varchar, description: "`ok`, `warning` (a figure with a caveat) or `failed` (no figure)."}
      - {name: reason, data_type: varchar, description: "Why it failed, or its caveats."}

  - name: loss_events
    description: "One row per past event; its excluded losses make a row apart. Amounts are at 100%, in the generator's currency."
    columns:
      - {name: generator_id, data_type: varchar, description: "The generator."}
      - {name: year, data_type: integer, description: "Treaty year."}
      - {name: event_id, data_type: varchar, description: "The event's reference, if any."}
      - {name: loss_id, data_type: varchar, description: "The loss's reference, if the event is one loss."}
      - {name: row_count, data_type: integer, description: "Its rows in `losses`."}
      - {name: nominal, data_type: double, description: "As booked, with any annuity undiscounted."}
      - {name: as_if, data_type: double, description: "In the money of the generator's latest year."}
      - {name: extrapolated, data_type: boolean, description: "The index was extrapolated for it."}
      - {name: size_class, data_type: varchar, description: "`large` (in the fit), `attritional`, `below_reporting_threshold`, `no_exposure` or `excluded`."}
      - {name: exclusion, data_type: varchar, description: "The reason given for leaving it out."}

  - name: loss_years
    description: "One row per generator and year of its history. Amounts are at 100%, in the generator's currency; as-if ones in the money of its latest year."
    columns:
      - {name: generator_id, data_type: varchar, description: "The generator."}
      - {name: year, data_type: integer, description: "Treaty year."}
      - {name: exposure, data_type: double, description: "As given. NULL if taken as level."}
      - {name: as_if_exposure, data_type: double, description: "After indexing and safety gains, with the generator's latest year as 1."}
      - {name: completeness, data_type: double, description: "The share of the year's losses taken as reported."}
      - {name: complete_above, data_type: double, description: "The as-if amount above which the history holds them."}
      - {name: large_losses, data_type: integer, description: "The events in the fit."}
      - {name: expected_losses, data_type: double, description: "The number that the fit expects."}
      - {name: as_if_losses, data_type: double, description: "`large_losses` as if the year were complete, with the latest exposure."}
      - {name: large_nominal, data_type: double, description: "Their cost as booked."}
      - {name: large_as_if, data_type: double, description: "Their cost as if."}
      - {name: attritional_nominal, data_type: double, description: "The cost as booked of the events up to the threshold."}
      - {name: attritional_as_if, data_type: double, description: "That cost as if."}
      - {name: attritional_ultimate, data_type: double, description: "That as-if cost, developed."}

  - name: tail_estimates
    description: "One row per generator and number of largest losses. Amounts are as in `generator_fits`. An estimate that ties or incomplete years leave undefined is NULL."
    columns:
      - {name: generator_id, data_type: varchar, description: "The generator."}
      - {name: k, data_type: integer, description: "The number of largest losses used."}
      - {name: threshold, data_type: double, description: "The next largest loss."}
      - {name: mean_excess, data_type: double, description: "Mean excess over it."}
      - {name: hill, data_type: double, description: "Hill's estimate of the shape."}
      - {name: hill_band, data_type: double, description: "Half the width of its 95% band."}
      - {name: qq, data_type: double, description: "The slope of the Pareto plot."}
      - {name: qq_band, data_type: double, description: "Half the width of its 95% band."}
      - {name: pickands, data_type: double, description: "Pickands's estimate, which uses the 4k largest."}
      - {name: pickands_band, data_type: double, description: "Half the width of its 95% band."}
      - {name: moment, data_type: double, description: "The estimate of Dekkers, Einmahl and de Haan."}
      - {name: moment_band, data_type: double, description: "Half the width of its 95% band."}
      - {name: gpd_scale, data_type: double, description: "On rows of the threshold scan, the scale fitted above the threshold."}
      - {name: gpd_shape, data_type: double, description: "That fit's shape."}
      - {name: p_value, data_type: double, description: "Its Anderson-Darling p-value."}
      - {name: q995, data_type: double, description: "Its 99.5% quantile of a large loss."}
      - {name: proposed, data_type: boolean, description: "The threshold proposed."}

  - name: exceedance_curves
    description: "One row per generator, each of its last three years, and return period. Losses above the threshold, from the ground up, at 100%, in the generator's currency."
    columns:
      - {name: generator_id, data_type: varchar, description: "The generator."}
      - {name: uw_year, data_type: integer, description: "Underwriting year."}
      - {name: currency, data_type: varchar, description: "The generator's, and that of the row's amounts."}
      - {name: return_period, data_type: integer, description: "In years."}
      - {name: oep, data_type: double, description: "What the year's largest loss exceeds that rarely."}
      - {name: aep, data_type: double, description: "What the year's total exceeds that rarely."}
      - {name: reason, data_type: varchar, description: "Why there is no `aep`."}
