import pytest
import sympy as sp

from coexistence import ModelError, exercises
from coexistence.checking.questions import Choice, Numeric, Symbolic
from coexistence.exercises import check

m, K = sp.symbols("m K", real=True)
alpha = sp.Symbol("alpha1", positive=True)
QUESTIONS = {
    "formula": Symbolic(lambda: alpha * (1 + m) / (1 - m), {"Invasion.": lambda: m / (1 - m)}),
    "number": Numeric(lambda: sp.Rational(5, 3), {"Halved.": lambda: 5 / 6}, remark="Good."),
    "state": Numeric(lambda: {"x": 0.2, "y": 0.0}, {"Origin.": lambda: {"x": 0, "y": 0}}),
    "choice": Choice(lambda: "lower", {"lower": "Yes.", "higher": "Think again."}),
}


@pytest.fixture(autouse=True)
def one_chapter(monkeypatch):
    monkeypatch.setattr(exercises, "_chapters", lambda: ["demo"])
    monkeypatch.setattr(exercises, "_questions", lambda chapter: QUESTIONS)


@pytest.mark.parametrize(
    ("exercise", "answer"),
    [
        ("formula", "alpha1*(1 + m)/(1 - m)"),
        ("formula", "K = α₁ (2/(1 - m) - 1)"),
        ("formula", "alpha1*(1 - m^2)/(1 - m)^2"),
        ("formula", [sp.Symbol("alpha1") * (0.5 + m / 2) / (0.5 - m / 2)]),
        ("formula", sp.Eq(K, -alpha * (m + 1) / (m - 1))),
        ("number", 1.67),
        ("number", "5/3"),
        ("number", sp.Rational(5, 3)),
        ("state", {"y": 1e-14, sp.Symbol("x"): 0.2}),
        ("state", "(1/5, 0)"),
        ("choice", " Lower "),
    ],
)
def test_any_form_of_the_answer_is_right(exercise, answer):
    assert check(exercise, answer).result == "right"


@pytest.mark.parametrize(
    ("exercise", "answer", "feedback"),
    [
        ("formula", "1/(1/m - 1)", "Invasion."),
        ("formula", "alpha1*(1 + m)/(m - 1)", "sign"),
        ("formula", "(1 - m)/(1 + m)/alpha1", "reciprocal"),
        ("formula", "2*alpha1*(1 + m)/(1 - m)", "constant factor"),
        ("formula", "alpha1*m", "other values"),
        ("formula", "1 + m", "depends on alpha1"),
        ("formula", K * m, "does not contain K"),
        ("formula", "K*m", "does not contain K"),
        ("formula", "(1 + m", "Give a formula"),
        ("formula", "__import__('os')", "Give a formula"),
        ("formula", m / 0, "undefined"),
        ("formula", m > 1, "single expression"),
        ("formula", {m: 1}, "Give a formula"),
        ("number", 0.833, "Halved."),
        ("number", 1.7, "more digits"),
        ("number", 3, "too high"),
        ("number", 0, "too low"),
        ("number", float("nan"), "finite"),
        ("number", m, "finite"),
        ("number", [1, 2], "one number, not 2"),
        ("state", {"x": 0.2}, "values for x, y"),
        ("state", [0, 0.2], "another order"),
        ("state", [0.2, 1], "1 of the 2"),
        ("choice", "higher", "Think again."),
        ("choice", 3, '"lower", "higher"'),
    ],
)
def test_a_wrong_answer_is_told_why(exercise, answer, feedback):
    response = check(exercise, answer)
    assert not response and response.result == "wrong"
    assert feedback in response.message


@pytest.mark.parametrize("blank", [..., None, " "])
def test_no_answer_gets_a_prompt_and_computes_nothing(monkeypatch, blank):
    monkeypatch.setitem(QUESTIONS, "slow", Numeric(lambda: 1 / 0, {"No.": lambda: 1 / 0}))
    assert repr(check("slow", blank)).startswith("Your turn. Replace the dots with")


def test_a_mistyped_name_gets_a_suggestion():
    with pytest.raises(ModelError, match="Did you mean 'formula'"):
        check("formla", 1)


def test_typed_markup_stays_text():
    assert "<b>x" not in check("formula", sp.Symbol("<b>x"))._repr_html_()
