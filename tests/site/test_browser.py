"""The site as a reader meets it: opened from disk, with no network."""

import pytest
from playwright.sync_api import expect

PHONE = {"width": 375, "height": 700}
TYPESET = "async () => { await MathJax.startup.promise; await document.fonts.ready; }"
UNTYPESET = """() => [...document.querySelectorAll("article .math")]
    .filter((f) => !f.querySelector("mjx-container") || f.querySelector("mjx-merror, [style*=red]"))
    .map((f) => f.textContent || f.outerHTML.slice(0, 200))"""
CLIPPED = """() => [...document.querySelectorAll("article > section > section")]
    .filter((section) => section.scrollWidth > section.clientWidth).map(({ id }) => id)"""
MOVE = """(slider) => {
    const [low, high] = [Number(slider.min), Number(slider.max)];
    const share = (slider.value - low) / (high - low) > 0.5 ? 0.3 : 0.7;
    slider.value = low + share * (high - low);
    slider.dispatchEvent(new Event("input", { bubbles: true }));
}"""
PICTURE = """(e) => [...e.querySelectorAll("canvas")].map((c) => c.toDataURL()).join()
    + [...e.querySelectorAll("svg")].map((s) => s.innerHTML).join()"""


def brightness(page, selector, style):
    colour = page.eval_on_selector(selector, f"(e) => getComputedStyle(e).{style}")
    return sum(map(int, colour.removeprefix("rgb(").removesuffix(")").split(","))) / 3


def test_a_page_works_offline_on_a_phone(project, open_page, name):
    page = open_page(project.html / f"{name}.html", **PHONE)
    page.evaluate(TYPESET)
    assert page.evaluate(UNTYPESET) == []
    assert page.evaluate("[...document.fonts].every((font) => font.status !== 'error')")
    page.eval_on_selector_all("article details", "(all) => all.forEach((d) => (d.open = true))")
    for explorer in page.locator(".explorer").all():
        explorer.evaluate("(e) => e.scrollIntoView()")
        slider = explorer.locator("input[type=range]").first
        slider.wait_for(state="attached")
        before = page.wait_for_function(PICTURE, arg=explorer.element_handle()).json_value()
        slider.evaluate(MOVE)
        changed = f"([e, before]) => ({PICTURE})(e) !== before"
        page.wait_for_function(changed, arg=[explorer.element_handle(), before])
    page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    assert page.evaluate(CLIPPED) == []


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_the_theme_follows_the_system_until_switched(project, open_page, scheme):
    page = open_page(project.html / "book/bibliography.html", color_scheme=scheme)

    def shown():
        contrast = brightness(page, "body", "backgroundColor") - brightness(page, "h1", "color")
        assert abs(contrast) > 180
        return "light" if contrast > 0 else "dark"

    assert shown() == scheme
    page.get_by_label("Switch between light and dark").click()
    assert shown() != scheme
    page.reload()
    assert shown() != scheme


def test_search_from_the_menu_of_a_phone(project, open_page):
    page = open_page(project.html / "index.html", **PHONE)
    assert page.get_by_role("searchbox").is_hidden()
    page.get_by_role("button", name="Contents").click()
    page.get_by_role("searchbox").fill("mutualism")
    page.keyboard.press("Enter")
    page.locator("#search-results a[href*='notebooks/assaneo']").first.click()
    page.wait_for_url("**/notebooks/assaneo.html*")
    assert "mutualism" in page.locator("article").text_content()


def test_without_scripts_a_still_and_the_contents_remain(project, open_page):
    page = open_page(project.html / "index.html", java_script_enabled=False, **PHONE)
    assert page.locator(".explorer img, .explorer svg").first.is_visible()
    assert page.locator(".contents").get_by_text("Errata").is_visible()


def test_a_wide_table_fades_at_its_edge_until_scrolled_to_the_end(project, open_page):
    table = open_page(project.html / "book/notation.html", **PHONE).locator(".scrolls").first
    expect(table).not_to_have_css("mask-image", "none")
    table.evaluate("(frame) => (frame.scrollLeft = frame.scrollWidth)")
    expect(table).to_have_css("mask-image", "none")
