"""Calls written against the first release, by its paths and arguments."""

import numpy as np
import pytest

import sprexp
from sprexp.designs.orientation import oriented
from sprexp.theory.laws import Law
from sprexp.theory.population import MAX_N, optimal_quotient, resolve


def test_a_law_is_the_papers_by_default():
    s = np.array([0.5, 2])
    np.testing.assert_allclose(Law(True, 20).variable(s), 1 - np.exp(-s / 19))
    np.testing.assert_allclose(Law(False, 20).variable(s), s)
    assert (Law(True, 20).end, Law(False, 20).end) == (380, 700)
    assert optimal_quotient(Law(False, MAX_N)) == pytest.approx(0.5)


def test_orienting_a_design_tries_it_on_negative_y_under_noise():
    design = resolve({"f": "sqrt(y)"}, 30)[1]
    assert oriented(design, 30).sign == 1
    with pytest.raises(sprexp.InputError, match="not finite"):
        oriented(design, 30, noise=0.1)


def test_the_reports_tables_and_text():
    from sprexp.paper.released import check_table, check_tally, table_ii

    sprexp.run("exp3", trials=2, overrides={"m": 100}, jobs=1, quiet=True)
    run = sprexp.load("results/exp3")
    assert next(table_ii(run)).text["m"].tolist() == ["100"]
    findings = sprexp.check([run])
    assert len(check_table(findings)) == len(findings) and "0 disagree" in check_tally(findings)
