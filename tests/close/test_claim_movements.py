import pytest


def test_the_claims_movements_add_up_to_their_layers(quarters):
    def by_layer(amount, mart):
        rows = quarters[1].rows(
            f"""select (treaty_id, uw_year, layer) as layer_key, sum({amount}) as amount
            from marts.{mart} group by all having abs(sum({amount})) > 0.005"""
        )
        return {row["layer_key"]: float(row["amount"]) for row in rows}

    expected = by_layer("claims", "reserve_movements")
    assert expected
    for amount in ("current - previous", "exchange_rates + restated_data + change"):
        assert by_layer(amount, "claim_movements") == pytest.approx(expected)
