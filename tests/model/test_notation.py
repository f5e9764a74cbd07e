import pytest

from coexistence.model.notation import latex_name


@pytest.mark.parametrize(
    ("name", "latex"),
    [
        ("α₁₂", r"\alpha_{12}"),
        ("z_in", r"z_{\mathrm{in}}"),
        ("prey_death_rate", r"\mathrm{prey}_{\mathrm{death\_rate}}"),
        ("x_1^*", "x_{1}^*"),
        ("p_1x", "p_{1x}"),
        ("g'", "g'"),
        (r"\input{x}$", r"\mathrm{inputx}"),
    ],
)
def test_names_are_typeset_and_stay_text(name, latex):
    assert latex_name(name) == latex
