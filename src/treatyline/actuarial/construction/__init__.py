"""Ten-year construction covers: PSAP, PSNEM and their risk (after Bentarka 2021)."""
