import pytest

from coexistence.tables import format_spectrum


@pytest.mark.parametrize(
    ("values", "text"),
    [
        ([1, -0.5], "1, -0.5"),
        ([-1 + 2j, -1 - 2j, -3], "-1 ± 2i, -3"),
        ([1e-7 - 2e-7j, 1e-7 + 2e-7j], "1e-07 ± 2e-07i"),
        ([1j, 1j, -1j, -1j], "0 ± 1i, 0 ± 1i"),
        ([1 + 1j, 1 - 2j], "1+1i, 1-2i"),
    ],
)
def test_a_conjugate_pair_is_written_once(values, text):
    assert format_spectrum(values) == text
