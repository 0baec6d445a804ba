import numpy as np
import pytest
from helpers import assert_same_rows, run

from sprexp import InputError
from sprexp.designs.expression import Expression

Y = np.array([0.25, 1.0, 4.0])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("y^2 + 1", Y**2 + 1),
        ("-y**2 / 2^-1", -2 * Y**2),
        ("MIN(y, 3, 2) + max(y, 1)", [1.25, 2, 6]),
        (
            "abs(-y) + sqrt(y) + exp(y) + log(y) + tanh(y)",
            Y + Y**0.5 + np.exp(Y) + np.log(Y) + np.tanh(Y),
        ),
        ("where(y >= 1, pi, n)", [10, np.pi, np.pi]),
        ("(y > 0.5) + (y > 2) - (y == 1) * (y != 2)", [0, 0, 2]),
        ("0.5 < y <= 1", [0, 1, 0]),
    ],
)
def test_values(text, expected):
    np.testing.assert_allclose(Expression(text, "y")(Y, 10), expected)


@pytest.mark.parametrize(
    "text",
    [
        *("__import__('os')", "y.real", "y[0]", "(lambda: 1)()", "[y for y in y]", "'a'", "1j"),
        *("y if y else 1", "(z := 1)", "min(y)", "exp(y, 2)", "min(*y)", "abs(x=y)", "sin(y)"),
        *("t - 1", "2y", "y +", "", "y << 9", "True", "y\0", "-" * 900 + "y", "y+" * 600 + "y"),
        *("(" * 400 + "y" + ")" * 400, "9" * 400),
    ],
    ids=lambda text: ascii(text[:20]),
)
def test_everything_else_is_refused(text):
    with pytest.raises(InputError):
        Expression(text, "y")


@pytest.mark.parametrize("text", ["y + 9^9^9^9", "y / 0", "y - y", "where(log(y - 2) > 0, 1, y)"])
def test_unusable_designs_are_refused_before_any_work(text):
    with pytest.raises(InputError, match=r"not finite|constant"):
        run(designs=[{"name": "bad", "f": text}])


@pytest.mark.parametrize(
    ("formula", "name"),
    [
        ({"f": "y - 1"}, "cen"),
        ({"f": "1 - y"}, "cen"),
        ({"f": "y - 1", "energy": "estimated"}, "cen_plugin"),
        ({"phi": "n*t - 1"}, "sph"),
        ({"phi": "n*t - 1", "energy": "estimated"}, "sph_plugin"),
    ],
)
def test_formulas_give_the_rows_of_the_papers_designs(formula, name, capsys):
    sizes = {"n": 200, "k": 8, "m": [30, 100, 333], "trials": 40, "norm": 3}
    ours = run("a", **sizes, designs=[{"name": "mine", "label": name, **formula}])
    assert ("flipped" in capsys.readouterr().err) == (formula == {"f": "1 - y"})
    assert_same_rows(ours, run("b", **sizes, designs=name))
