"""A book small enough to work by hand, from its extracts to its SCR and its best programme."""

from tests.support import as_csv

DAY, RATE = "2025-12-31", 0.02
ZEROS = (
    "earthquake flood hail subsidence vessel platform aviation lapse life health intangible_assets"
)
ZEROS += " overdue_receivables loss_absorption"
SUPPLIED = [
    *({"item": item, "amount": 0} for item in ZEROS.split()),
    {"item": "windstorm", "amount": 500, "lob": "fire"},
    {"item": "fire", "amount": 90, "net": 60},
    {"item": "market", "amount": 100},
    {"item": "other_receivables", "amount": 40},
    {"item": "own_funds", "amount": 2000},
    {"item": "adc_share", "amount": 0.5, "segment": "fire_property"},
]
PROPOSAL = "cover_id,type,step,currency,share,treaties,retention,limit,premium"
TABLES = {
    # A direct line that incepts each July, and an excess layer that incepts each January.
    "treaties": """treaty_id,uw_year,layer,cedant,lob,type,currency,inception,expiry,retention,limit,priced_loss,region
        D,2024,1,Us,fire,direct,EUR,2024-07-01,2025-06-30,,,480,2
        D,2025,1,Us,fire,direct,EUR,2025-07-01,2026-06-30,,,600,2
        X,2025,1,Them,fire,xl,USD,2025-01-01,2025-12-31,100,50,40,4""",
    "premiums": """treaty_id,uw_year,layer,booking_date,currency,amount
        D,2024,1,2024-07-01,EUR,800
        D,2025,1,2025-07-01,EUR,1000
        X,2025,1,2025-01-01,USD,100""",
    "claims": """claim_id,treaty_id,uw_year,layer,occurrence_date,advice_date,status,currency,paid,outstanding,event_id
        A,D,2024,1,2024-08-01,2025-01-01,revised,EUR,300,100,
        B,D,2025,1,2025-08-01,2025-09-01,revised,EUR,20,130,STORM
        C,D,2025,1,2025-08-01,2025-09-01,revised,EUR,0,50,STORM""",
    "patterns": """lob,kind,age_months,share
        fire,reporting,6,0.4
        fire,reporting,12,0.8
        fire,reporting,18,1
        fire,payment,6,0.2
        fire,payment,18,0.6
        fire,payment,30,1
        cargo,payment,12,0.5
        cargo,payment,24,1""",
    "fx_rates": f"currency,date,rate\nUSD,{DAY},0.5",
    "outward_covers": """cover_id,uw_year,type,step,currency,share,treaties,retention,limit,reinstatements,reinstatement_rates,premium,commission
        XL,2025,xl,1,EUR,1,D,100,200,1,1,50,
        QS,2025,quota_share,2,EUR,0.25,D,,,,,,0.3""",
    "placements": "cover_id,uw_year,reinsurer_id,share\nXL,2025,R1,1\nQS,2025,R1,0.2\nQS,2025,R2,0.8",
    "event_losses": "event_id,treaty_id,rate,currency,loss\nE,D,0.1,USD,500",
    "reinsurers": "reinsurer_id,rating,appetite_limit,balance\nR1,AA-,,10\nR2,Baa1,100,\nR3,,,\nR4,AAA,,",
    "collateral": "collateral_id,reinsurer_id,kind,currency,market_value,haircut\nL,R2,deposit,USD,40,0.1",
    "fac": """fac_id,entity,lob,type,currency,premium,inception,expiry,reinsurer_id,share
        F,E,cargo,quota_share,EUR,60,2025-01-01,2025-12-31,R3,1""",
    "entities": "entity,tax_rate\nE,0.3",
    "exposure_shocks": "shock,kind,value\nprudent,prudence,1.5",
    "lines": """lob,segment,expense_rate,handling_rate
        fire,fire_property,0.2,0.1
        cargo,marine_aviation_transport,0,0""",
    "yield_curves": "currency,date,maturity,rate\n"
    + "".join(f"{c},{DAY},{n},{RATE}\n" for c in ("EUR", "USD") for n in (1, 2, 3)),
    "counterparties": f"name,date,currency,amount,rating\nBank,{DAY},EUR,200,A",
    "supplied_amounts": as_csv([row | {"date": DAY, "author": "Risk"} for row in SUPPLIED]),
    "candidates": "cover_id,term,lowest,highest,step\nXL,retention,100,200,50\nQS,share,0,0.5,0.25",
    "quotes": "cover_id,retention,limit,premium\nXL,150,150,30",
    "proposed_covers": f"{PROPOSAL}\nLOW,xl,1,USD,1,D,100,100,16",
    "panel_candidates": "reinsurer_id,price,most_share\nR4,1.1,0.03",
}
SETTINGS = """currency = "EUR"
treaty_reserving.backtest_quarters = 0
outward.frequency_shock = 0
exposure.split = "share"
"""


def by(closed, mart, *keys):
    rows = closed.rows(f"from marts.{mart}")
    return {tuple(row[k] for k in keys) if keys[1:] else row[keys[0]]: row for row in rows}


def amounts(closed, column="amount"):
    return {name: row[column] for name, row in by(closed, "scr", "module").items()}
