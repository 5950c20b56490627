"""The page, played in headless Chromium from a local file."""

import json
import re
from fractions import Fraction
from itertools import permutations
from pathlib import Path

import browser
import brute
import pytest
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.wait import WebDriverWait

import lbexplorer
from lbexplorer.api.pictures.page import page

CERTIFICATES = Path(__file__).parents[2] / "scenarios" / "certificates"
PREFIX = ("--k", 4, "--eps", "0.1")


class Reader:
    def __init__(self, driver):
        self.driver = driver

    def all(self, selector):
        return self.driver.find_elements("css selector", selector)

    def text(self, selector):
        return self.all(selector)[0].text

    def click(self, *selectors):
        for selector in selectors:
            self.all(selector)[0].click()

    def take(self, *labels):
        self.click(*(f'[data-server="{label}"]' for label in labels))

    def press(self, *keys):
        ActionChains(self.driver).send_keys(*keys).perform()

    def taken(self):
        return [re.search(r"took (\S+)", move.text)[1] for move in self.all("#moves li")]


@pytest.fixture(scope="module")
def driver():
    if not (browser.CHROMIUM and browser.DRIVER):
        pytest.skip("needs Chromium and chromedriver")
    with browser.start() as started:
        yield started


@pytest.fixture
def opened(driver, lbx, tmp_path):
    def open_page(*arguments):
        lbx("tree", *arguments, "--out", tmp_path / "page.html")
        driver.get((tmp_path / "page.html").as_uri())
        return Reader(driver)

    yield open_page
    assert driver.get_log("browser") == []


def test_the_mouse_plays_to_a_forced_leaf(opened):
    reader = opened(*PREFIX)
    assert "r₁ at 1/21, predicted s₁" in reader.text("#prompt")
    assert "2·request > ε·OPT" in reader.text("#answer")
    reader.take(1, 2, 3)
    assert "Verdict: forced" in reader.text("#answer")
    assert reader.text(".inequality") == "cost ≥ 16840.999983·OPT"
    assert "forced" in reader.text("#tree [aria-current]")
    reader.take(0)
    assert reader.text("#prompt").endswith("ratio ≈16840.999983.")


def test_the_keyboard_plays_to_an_inconsistent_leaf_and_steps_back(opened):
    reader = opened(*PREFIX)
    reader.press(Keys.RIGHT, Keys.RIGHT, Keys.ENTER, "1", "7", "0")  # Taken, absent, and free.
    assert reader.taken() == ["s₁", "s₀"]
    assert "Verdict: inconsistent" in reader.text("#answer")
    assert reader.text(".inequality").endswith("> 1.1·OPT")
    reader.press(Keys.BACKSPACE)
    assert reader.taken() == ["s₁"]
    assert "Verdict" not in reader.text("#answer")
    reader.press(Keys.ESCAPE, Keys.LEFT, Keys.ENTER)
    assert reader.taken() == ["s₃"]


def test_it_shows_the_algorithms_path_and_keeps_names_as_text(opened, plugin_file, tmp_path):
    (tmp_path / "<img src=x onerror=alert(1)><").mkdir()
    name = "<img src=x onerror=alert(1)></script><!--$data.py"
    plugin = plugin_file("from lbexplorer.paper.algorithms.greedy import greedy as plugin", name)
    reader = opened("--k", 2, "--eps", 1, "--algorithm", plugin)
    assert reader.text("#watch") == f"Watch {plugin}"
    assert not reader.all("img")
    reader.click("#next")
    assert reader.taken() == ["s₀"]
    reader.click("#watch")
    WebDriverWait(reader.driver, 30, 0.1).until(lambda _: "ratio" in reader.text("#prompt"))
    assert reader.taken() == ["s₀", "s₁"]


@pytest.mark.parametrize(
    "arguments", [("--k", 6, "--eps", "1/2"), (*PREFIX, "--algorithm", "budget")]
)
def test_the_page_fits_a_phone(opened, driver, arguments):
    phone = {"width": 360, "height": 740, "deviceScaleFactor": 2, "mobile": True}
    driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
    try:
        reader = opened(*arguments)
        reader.take(1, 0)
        for part in reader.all("html, #board-frame, #tree-frame"):
            assert part.get_property("scrollWidth") <= part.get_property("clientWidth") <= 360
    finally:
        driver.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})


def test_a_certificate_can_be_played_and_its_tree_clicked(opened, tmp_path):
    copy = tmp_path / "<b>&amp;.json"
    copy.write_bytes((CERTIFICATES / "k3-eps3.json").read_bytes())
    reader = opened("--adversary", copy)
    assert str(copy) in reader.text("h1")
    assert len(reader.all("#tree button")) == len(json.loads(copy.read_text())["nodes"])
    reader.click('[data-node="8"]')
    assert reader.taken() == ["s₂", "s₀"]
    assert "Verdict: forced" in reader.text("#answer")


@pytest.mark.parametrize(
    "tree",
    [
        {"adversary": "prefix", "k": 4, "eps": "1/3"},
        {"adversary": "two-scale", "k": 4, "eps": 1},
        {"adversary": "residual", "eps": "3/4"},
        {"adversary": str(CERTIFICATES / "k4-eps3.json")},
    ],
)
def test_every_play_has_the_numbers_that_brute_force_gives(tree):
    outline = lbexplorer.tree(**tree)
    text = page(outline)
    assert not re.search(r"https?:|src=|href=", text)
    data = json.loads(re.search(r'application/json">(.*?)</script>', text)[1])

    def number(shown):
        return pytest.approx(float(Fraction(shown.lstrip("≈ ="))), rel=1e-5)

    for choices in permutations(range(outline.k)):
        index, requests = 0, [*data["nodes"][0]["requests"]]
        for label in choices:
            for child in data["nodes"][index]["children"]:
                if label in data["nodes"][child]["options"]:
                    index = child
                    requests += data["nodes"][child]["requests"]
        instance = outline.vertices[index].leaf.instance
        cost, opt = brute.cost(instance, choices), brute.opt(instance)
        for (point, _), request, label in zip(requests, instance.requests, choices, strict=True):
            distance = abs(request - instance.servers[label])
            assert float(distance) == number(data["points"][point]["costs"][label])
        total = data["totals"][",".join(map(str, choices))]
        said = re.search(r"cost (. \S+) and OPT (. \S+?)(:|\.$)", total)
        assert (float(cost), float(opt)) == (number(said[1]), number(said[2]))
        inequality = data["nodes"][index]["answer"][1]
        if claimed := re.match(r"cost ≥ (\S+)·OPT(?: \+ (\S+))?", inequality):
            assert cost >= Fraction(claimed[1]) * opt + Fraction(claimed[2] or 0)
        else:
            assert cost > opt == 0
