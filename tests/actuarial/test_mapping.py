from itertools import chain, combinations, product

from hypothesis import given
from hypothesis import strategies as st

from treatyline.actuarial.treaty.mapping import OpenLayer, infer_map


def layer(price, given="", **costs):
    def cost(names):
        return sum(costs[name] for name in names)

    return OpenLayer(frozenset(given), frozenset(costs) - set(given), price, cost)


def infer(*layers, must_use=""):
    solved = infer_map(dict(enumerate(layers, start=1)), frozenset(must_use), 0.01)
    return [
        sets if isinstance(sets, str) else sorted("".join(sorted(names)) for names in sets)
        for _, sets in sorted(solved.items())
    ]


def test_a_hidden_map_is_recovered():
    tower = layer(130, a=100, b=30, c=55), layer(21, a=40, b=9, c=12)
    assert infer(*tower, must_use="abc") == [["ab"], ["bc"]]


def test_twin_generators_are_ambiguous():
    assert infer(layer(20, a=10, b=10), layer(4, a=4, b=4), must_use="ab") == [["ab"], ["a", "b"]]


def test_the_need_to_use_every_generator_can_settle_a_tie():
    assert infer(layer(10, a=10, b=7), layer(4, a=4, b=4), must_use="ab") == [["a"], ["b"]]


def test_a_given_link_stays():
    assert infer(layer(20, given="a", a=10, b=10, c=20)) == [["ab"]]


def test_a_layer_without_a_match_does_not_stop_the_others():
    first, second = infer(layer(10, a=10, b=7), layer(99, a=4, b=5), must_use="ab")
    assert first == ["a"]
    assert "within 1.00% of the priced loss" in second


def test_a_generator_left_over_is_a_break():
    assert "uses every linked generator" in infer(*[layer(10, a=10, b=7)] * 2, must_use="ab")[0]


def test_without_a_price_only_a_forced_map_is_inferred():
    assert infer(layer(None, a=1, b=2), must_use="ab") == [["ab"]]
    assert "no priced loss" in infer(layer(None, a=1, b=2), layer(None, a=1, b=2), must_use="ab")[0]


def test_a_forced_map_needs_no_search():
    names = "abcdefghijklmnop"
    assert infer(layer(16, **dict.fromkeys(names, 1)), must_use=names) == [[names]]


def test_too_large_a_search_is_refused():
    assert "over 12 generators" in infer(layer(1, **dict.fromkeys("abcdefghijklm", 1)))[0]
    assert "over 64 sets" in infer(layer(5, **dict.fromkeys("abcdefghij", 1)))[0]


@given(
    st.lists(st.lists(st.integers(1, 6), min_size=4, max_size=4), min_size=1, max_size=3), st.data()
)
def test_the_search_finds_what_trying_every_map_finds(cost_rows, data):
    subsets = ["".join(s) for s in chain(*(combinations("abcd", n) for n in range(1, 5)))]
    hidden = [data.draw(st.sampled_from(subsets)) for _ in cost_rows]
    costs = [dict(zip("abcd", row, strict=True)) for row in cost_rows]
    prices = [sum(cost[g] for g in names) for cost, names in zip(costs, hidden, strict=True)]
    used = set("".join(hidden))
    maps = [
        choice
        for choice in product(subsets, repeat=len(costs))
        if used <= set("".join(choice))
        and [sum(c[g] for g in names) for c, names in zip(costs, choice, strict=True)] == prices
    ]
    tower = [layer(price, **cost) for price, cost in zip(prices, costs, strict=True)]
    assert infer(*tower, must_use=used) == [sorted(set(sets)) for sets in zip(*maps, strict=True)]
