"""The settings of the outward programme, reinsurer exposure and capital."""

import re

import pytest

from tests.support import write_book
from treatyline.book.settings import read_settings
from treatyline.errors import FaultyInput


def settings(folder, text):
    return read_settings(write_book(folder, f'currency = "EUR"\n{text}'))


@pytest.mark.parametrize(
    ("given", "weights"),
    [
        ("years = 1000", (0.1, 0.15, 0.05, 0.2)),
        ("rho_cell = 0.5", (0, 0, 0, 0.5)),
        ("rho_global = 1", (1, 0, 0, 0)),
        ("rho_global = 0.1\nrho_lob = 0.2\nrho_entity = 0.3\nrho_cell = 0.4", (0.1, 0.2, 0.3, 0.4)),
    ],
)
def test_one_weight_given_makes_the_others_nil(tmp_path, given, weights):
    found = settings(tmp_path, f"[exposure]\n{given}").exposure
    assert (found.rho_global, found.rho_lob, found.rho_entity, found.rho_cell) == weights


def test_a_known_parameter_is_kept(tmp_path):
    found = settings(tmp_path, "[capital.parameters]\ncost_of_capital = 0.05")
    assert found.capital.parameters == {"cost_of_capital": 0.05}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[exposure]\nrho_global = 0.6\nrho_cell = 0.5", "the four rho must add up to at most 1"),
        ("[exposure]\nrho_cell = 20", "exposure.rho_cell = 20 is not allowed"),
        ("[exposure]\nrho_cel = 0.2", "Try exposure.rho_cell"),
        ("[outward]\nfrequency_shock = -0.1", "greater than or equal to 0"),
        ('[capital]\nregime = "S2"', "'S2_2019', 'S2_2027' or 'QIS5'"),
        ("[capital.parameters]\ncost_of_capitol = 0.05", "cost_of_capitol is no parameter; try cost_of_capital"),
        ("[capital.parameters]\ncost_of_capital = nan", "capital.parameters.cost_of_capital = nan is not allowed"),
    ],
)  # fmt: skip
def test_a_bad_setting_is_explained(tmp_path, text, words):
    with pytest.raises(FaultyInput, match=re.escape(words)):
        settings(tmp_path, text)
