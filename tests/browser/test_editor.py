"""Entering a hospital. Each test reads the network that the page's link holds."""

import time
from urllib.parse import parse_qsl, urlsplit

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect
from pytest import approx

from deadlock_core import Network, Pattern, presets
from deadlock_ui.editor.draft import read_draft
from deadlock_ui.editor.reading import read
from deadlock_ui.editor.vocabulary import PLANNER
from deadlock_ui.editor.writing import draft_of
from deadlock_ui.framework.packing import pack, unpack
from tests.editor.hospitals import FULL

WEEKDAYS = Pattern(every=7, steps=[(0, 1), (5, 0)])


class Editing:
    """The baseline's editor, opened on a network and perhaps a what-if."""

    def __init__(self, visit, network, what_if=None, **options):
        drafts = {"base": network} | ({"whatif": what_if} if what_if else {})
        link = "&".join(f"{k}={pack(draft_of(n, PLANNER).document())}" for k, n in drafts.items())
        self.page = visit(f"/planner#{link}", wait=False, reduced_motion="reduce", **options)
        self.editor = self.page.locator("#planner-baseline")
        expect(self.editor.locator(".unit")).to_have_count(len(network.nodes))
        self.editor.evaluate("editor => editor.closest('details').open = true")

    def __getitem__(self, place):
        return self.editor.locator(f"[data-place='{place}']")

    def unfold(self, title):
        self.editor.locator("summary", has_text=title).click()

    def network(self, ready, key="base"):
        """The network in the link, once `ready` is true of it."""
        end = time.monotonic() + 60
        while True:
            packed = dict(parse_qsl(urlsplit(self.page.url).fragment))[key]
            reading = read(read_draft(unpack(packed)), PLANNER)
            if reading.network and ready(reading.network):
                return reading.network
            assert time.monotonic() < end, reading
            self.page.wait_for_timeout(50)


def test_a_hospital_is_entered_topic_by_topic(visit):
    form = Editing(visit, presets.hospital_and_community())
    form["0.full"].select_option(label="Wait for a bed")
    form.unfold("Where people wait")
    form["0.patience"].fill("12 hours")
    form["1.transfers"].select_option(label="In a waiting area, freeing it")
    expect(form.editor).to_contain_text("Up to 5 patients from other units give up their old bed")

    form.unfold("The week")
    form["all.release_pattern"].select_option(label="No discharges at weekends")
    form.editor.get_by_label("When patients may leave, Sat").last.check()
    form["0.servers_pattern"].select_option(label="Day by day…")
    form["0.servers_pattern.Sun"].fill("-6")
    form["0.arrival_pattern"].select_option(label="Steps of your own…")
    form["0.arrival_pattern.steps"].fill("0 = 100%\n2 weeks = 115%")

    form.unfold("Discharge and transfer delays")
    form["0.discharge_delays.add"].click()
    form["0.discharge_delays.0.share"].fill("15%")
    form["0.transfer_delays.add"].click()
    form["0.transfer_delays.0.mean"].fill("6 h")
    form.unfold("Overflow")
    form["0.overflow.add"].click()
    form.unfold("Groups of patients")
    form["groups.add"].click()
    form.page.keyboard.type("Planned")
    form["groups.0.waits"].select_option(label="Are turned away or cancelled")
    form["groups.0.nodes.add"].click()
    form["groups.0.nodes.0.arrivals"].fill("14 a week")
    form["groups.0.routing.add"].click()
    form["groups.0.routing.0.routes.0"].fill("5")
    form.unfold("Costs")
    form["1.bed_cost"].fill("£150")
    form.unfold("Patients here today")
    form["0.start"].fill("40")

    expected = presets.hospital_and_community().to_dict() | {"start": [40, 0]}
    expected["nodes"][0] |= {
        "waiting_list": None,
        "patience": 0.5,
        "release_pattern": WEEKDAYS,
        "servers_pattern": {"every": 7, "steps": [[0, 36], [6, 30]]},
        "arrival_pattern": {"steps": [[0, 1], [14, 1.15]]},
        "discharge_delays": [{"name": "Care home", "share": 0.15, "mean": 1}],
        "transfer_delays": {"Community care": {"mean": 0.25}},
        "overflow": ["Community care"],
    }
    expected["nodes"][1] |= {
        "queue_capacity": 5,
        "waiting_list": 0,
        "release_pattern": {"every": 7, "steps": [[0, 1], [6, 0]]},
        "bed_cost": 150,
    }
    own = {"nodes": {"Hospital": {"arrival_rate": 2}}, "routing": [[0, 0.05], [0.2, 0]]}
    expected["groups"] = [{"name": "Planned", "waits": False, **own}]
    assert form.network(lambda network: network.start == (40, 0)) == Network.from_dict(expected)


def test_removing_and_renaming_keep_both_cases_right_and_time_units_convert(visit):
    option = FULL.to_dict()
    option["nodes"][1]["discharge_delays"][0]["mean"] = 3
    form = Editing(visit, FULL, Network.from_dict(option))
    form["3.name"].fill("Recovery")
    form.editor.get_by_role("group", name="ED", exact=True).locator(".remove").click()
    form.unfold("Discharge and transfer delays")
    form["0.discharge_delays.0.name"].fill("Home care")
    form["0.discharge_delays.0.share"].fill("30")
    for key, mean in (("base", 6), ("whatif", 3)):
        network = form.network(lambda n: 0.3 in [d.share for d in n.nodes[0].discharge_delays], key)
        medicine, (urgent, planned) = network.nodes[0], network.groups
        assert (medicine.overflow, network.start) == (("Recovery", "Surgery"), (12, 5, 0))
        assert [(d.name, d.mean) for d in medicine.discharge_delays] == [("Home care", mean)]
        assert (set(urgent.nodes), set(planned.nodes)) == (set(), {"Medicine", "Surgery"})
        assert planned.routing == ((0, 0.05, 0.2), (0, 0, 0.25), (0, 0, 0))

    form["time_unit"].select_option("hour")
    expect(form.editor.get_by_role("status")).to_contain_text("the hospital is the same")
    expect(form["2.stay"]).to_have_value("336")
    what_if = form.network(lambda network: network.time_unit == "hour", "whatif")
    assert what_if.nodes[0].discharge_delays[0].mean == 72
    form.editor.get_by_role("button", name="Keep the old numbers, as hours").click()
    expect(form["2.stay"]).to_have_value("14")
    assert 1 / form.network(bool).nodes[2].service_rate == approx(14)


def test_a_mistake_in_a_fold_shows_itself_and_a_phone_holds_everything(visit):
    form = Editing(visit, FULL, viewport={"width": 390, "height": 800})
    form.unfold("Groups of patients")
    form.editor.locator(".group-fold summary", has_text="Planned").click()
    stay = form["groups.1.nodes.0.stay"]
    stay.fill("5 a week")
    expect(stay).to_have_attribute("aria-invalid", "true")
    form.page.reload()
    expect(stay).to_have_value("5 a week")
    expect(stay).to_have_accessible_description(
        "This is a rate. Write a length of time, such as 3 days."
    )

    while form.editor.locator("details:not([open])").count():
        form.editor.locator("details").evaluate_all("all => all.forEach((fold) => fold.unfold())")
    assert form.page.evaluate("document.documentElement.scrollWidth") == 390
    violations = Axe().run(form.page, context="#planner-baseline").response["violations"]
    assert [(found["id"], found["nodes"][0]["html"]) for found in violations] == []
