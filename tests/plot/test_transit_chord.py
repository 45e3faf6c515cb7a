import numpy as np
import pytest

import astro_formulaire as af

pyplot = pytest.importorskip("matplotlib.pyplot")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def test_the_planet_touches_the_limb_at_each_contact_with_east_to_the_left():
    ax = af.plot.transit_chord(af.almanac.Transit("venus", 2004), "007")
    sun, *discs = ax.patches
    limbs = [(np.hypot(*disc.center) - sun.radius) / disc.radius for disc in discs]
    np.testing.assert_allclose(np.delete(limbs, 2), [1, -1, -1, 1], atol=0.002)
    assert ax.xaxis_inverted()
    assert discs[0].center[0] > 0 > discs[-1].center[0]


def test_hours_are_marked_where_the_published_table_has_them():
    ax = af.plot.transit_chord(af.almanac.Transit("venus", 2004))
    places = {label.get_text(): label.xy for label in ax.texts}
    np.testing.assert_allclose(places["8h"], [3.7538, -9.8388], atol=0.002)


def test_each_site_has_a_chord_that_is_dotted_at_night():
    _, given = pyplot.subplots()
    ax = af.plot.transit_chord(af.almanac.Transit("venus", 2012), ["568", "586"], given)
    assert ax is given
    assert [text.get_text()[:3] for text in ax.get_legend().texts] == ["568", "586"]
    assert [line.get_color() for line in ax.lines if line.get_linestyle() == ":"][-1] == "C1"


def test_only_a_transit_is_taken():
    with pytest.raises(af.FormulaireError, match=r"almanac\.Transit"):
        af.plot.transit_chord("venus")
