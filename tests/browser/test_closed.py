import json

from playwright.sync_api import expect
from pytest import approx

from deadlock_core import closed_ring
from tests.dashboard import box, end_history_step, settle, slider, traces

RING = "/closed?network=ring&nodes=3&mu1=3&b1=4&mu2=2&b2=6&mu3=4&b3=5"
# A full ring moves once for each slowest of three services, by inclusion and exclusion.
FULL_RING = 1 / (1 / 3 + 1 / 2 + 1 / 4 - 1 / 5 - 1 / 7 - 1 / 6 + 1 / 9)


def row(page, table, name):
    return page.get_by_role("group", name=table).get_by_role("row").filter(has_text=name)


def test_five_mechanisms_with_their_own_deadlocking_populations(visit):
    page = visit("/closed")
    curves = traces(page, "closed-mechanisms")
    assert [curve["y"][0] for curve in curves.values()] == approx([12 / 13] * 5)
    assert curves["BAS"]["y"][14] == approx(FULL_RING)
    assert curves["BBS-SO"]["y"][14] is None
    assert len({curve["marker"]["symbol"] for curve in curves.values()}) == 5
    expect(page.get_by_text("BBS-SO, RS-FD and RS-RD have the same curve")).to_be_visible()
    plot = page.locator(".chart[data-name=closed-mechanisms] .js-plotly-plot")
    shapes = plot.evaluate("plot => plot.layout.shapes")
    shaded = {shape["name"]: shape["x0"] + 0.5 for shape in shapes if "name" in shape}
    assert shaded == {"BAS": 15, "BBS-SO": 15, "BBS-SNO": 12, "RS-FD": 15, "RS-RD": 15}

    box(page, "k").fill("15")
    expect(page.locator("#answer")).to_have_text(f"{FULL_RING:.2f}")
    expect(page.locator("#closed-answer")).to_contain_text("full-ring")
    expect(page.locator("#closed-answer")).to_contain_text("swap places")
    page.get_by_label("Blocking mechanism").select_option("RS-FD")
    expect(page.locator("#closed-answer")).to_contain_text("only BAS has swaps")
    slider(page, "k").press("End")
    expect(box(page, "k")).to_have_value("30")
    page.wait_for_timeout(1000)
    page.get_by_role("button", name="Set K to 15").click()
    page.get_by_role("button", name="Use BAS").click()
    expect(page.locator("#answer")).to_have_text(f"{FULL_RING:.2f}")


def test_a_file_is_edited_saved_and_simulated_where_no_chain_applies(visit, tmp_path):
    file = tmp_path / "pair.json"
    file.write_text(json.dumps(closed_ring([1, 2], [2, 2], 4).to_dict()))
    page = visit("/closed?network=own")
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Open a file").click()
    chooser.value.set_files(file)
    page.get_by_role("button", name="Use this file").click()
    expect(page.locator("#answer")).to_have_text(f"{1 / (1 + 1 / 2 - 1 / 3):.3f}")
    expect(row(page, "The five mechanisms", "BBS-SNO")).to_contain_text("no long run")
    box(page, "k").fill("1")
    expect(page.locator("#answer")).to_have_text("0.667")
    with page.expect_download() as download:
        page.get_by_role("button", name="Save as JSON").click()
    assert json.loads(download.value.path().read_text())["population"] == 1

    page.locator("[data-place='0.shape']").select_option("deterministic")
    expect(page.locator("#closed-answer .badge")).to_have_text("Simulated")
    settle(page)
    curve = traces(page, "closed-mechanisms")["BAS"]
    # A lone customer never waits, so only the mean service times count.
    assert 0 < abs(curve["y"][0] - 2 / 3) < 2 * curve["error_y"]["array"][0] < 0.01


def test_methods_are_compared_and_the_others_say_why_not(visit):
    page = visit(f"{RING}&k=8&tab=compare")
    assert page.locator("#closed-mechanisms").count() == 0
    curves = traces(page, "closed-methods")
    truth = curves["Exact"]["y"]
    assert curves["No blocking"]["y"][:5] == approx([*truth[:4], None])
    assert curves["Full ring"]["y"][-1] == approx(FULL_RING)
    error = 100 * (curves["Akyildiz’s throughput"]["y"][7] / truth[7] - 1)
    assert traces(page, "closed-errors")["Akyildiz’s throughput"]["y"][7] == approx(error)
    scores = row(page, "Error and time", "akyildiz-throughput")
    expect(scores).to_contain_text(f"{abs(error):.2f}%")
    expect(scores).to_contain_text(" ms")
    expect(row(page, "Methods that do not apply", "Yao and Buzacott")).to_contain_text("RS-RD")
    expect(page.get_by_text("6 to 12 customers")).to_be_visible()


def test_disciplines_and_classes_are_editable_and_outlast_a_change_of_tab(visit):
    page = visit("/closed?tab=stations", viewport={"width": 390, "height": 800})
    # Like stations under FCFS have five equally likely states, in four of which A serves.
    expect(page.locator("#answer")).to_have_text("0.800")
    curves = traces(page, "closed-disciplines")
    assert curves["FCFS"]["y"][7] < curves["MS"]["y"][7] < curves["PS"]["y"][7]
    box(page, "customers").fill("2")
    expect(page.locator("#answer")).to_have_text("0.667")

    page.get_by_role("button", name="Several classes").click()
    page.get_by_role("button", name="Remove class 3").click()
    page.get_by_label("Customers who start in it, class 1").fill("1")
    page.get_by_label("Name, station 1").fill("<b>CPU</b>")
    # One customer makes 1.4 visits to the processor in each round.
    lone = 1.4 / (1 / 8 + 1 / 3 + 0.4 / 4 + 0.4 / 1.5)
    expect(page.locator("#answer")).to_have_text(f"{lone:.2f}")
    expect(page.locator(".headline")).to_contain_text("<b>CPU</b>")
    end_history_step(page)
    page.get_by_label("Rate, service rate 1").fill("fast")
    expect(page.get_by_label("Rate, service rate 1")).to_have_attribute("aria-invalid", "true")
    page.go_back()
    expect(page.get_by_label("Rate, service rate 1")).to_have_value("8")
    assert page.evaluate("document.documentElement.scrollWidth") <= 390

    page.get_by_role("button", name="Two stations").click()
    expect(page.locator("#answer")).to_have_text("0.667")
    page.get_by_role("button", name="Several classes").click()
    expect(page.locator("#answer")).to_have_text(f"{lone:.2f}")
