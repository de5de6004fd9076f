from playwright.sync_api import expect

from tests.dashboard import PATIENCE_MS, box, settle, slider, traces


def test_the_papers_cactus_is_lit_and_played_step_by_step(visit):
    page = visit("/buffers")
    expect(page.locator("#answer")).to_have_text("27")
    lit = page.locator("#buffers-cycles .arrow.lit")
    expect(lit).to_have_count(18)
    bars = traces(page, "buffers-capacities")
    assert (sum(bars["Before"]["y"]), sum(bars["After"]["y"])) == (13, 27)

    player = page.locator(".buffer-steps")
    player.get_by_role("button", name="Next").click()
    expect(player.locator(".clock")).to_contain_text("Step 1 of 6")
    cycle = player.locator(".caption").inner_text().count("→")
    expect(player.locator(".arrow.lit")).to_have_count(cycle)
    expect(player.locator(".caption")).to_contain_text(f"Add {7 - cycle} places")
    player.get_by_role("button", name="Play").click()
    expect(player.locator(".clock")).to_contain_text("Step 3 of 6")
    player.get_by_role("slider").press("End")
    expect(player.locator(".clock")).to_have_text("Done · 27 places")
    expect(player.locator(".box.safe")).to_have_count(13)

    box(page, "k").fill("2")
    expect(lit).to_have_count(4)
    slider(page, "k").press("Home")
    expect(page.locator("#answer")).to_have_text("13")
    expect(lit).to_have_count(0)


def test_any_graph_is_allocated_within_costs_and_limits(visit):
    page = visit("/buffers?network=mesh&k=6")
    # D-E-F lacks two places and A-B-C one, and the two have no node in common.
    expect(page.locator("#answer")).to_have_text("14")
    expect(page.locator("#buffers-answer")).to_contain_text("integer programming")
    expect(page.get_by_text("BUFFER needs a cactus")).to_be_visible()
    page = visit("/buffers?network=mesh&k=6&cost1=5&limit2=1")
    assert traces(page, "buffers-capacities")["After"]["y"][:3] == [2, 1, 4]
    page.get_by_role("button", name="Clear").click()
    expect(box(page, "cost1")).to_have_value("1")


def test_the_result_is_carried_to_the_other_pages(visit):
    page = visit("/buffers?network=mesh&k=6")
    digraph = page.get_by_role("link", name="Watch it run").evaluate("link => link.href")
    page.get_by_role("link", name="Its throughput").click()
    expect(page.locator("#closed-answer")).to_contain_text("up to K = 6")
    expect(box(page, "k")).to_have_value("6")
    settle(page)
    expect(page.locator("#problems .notice")).to_have_count(0)
    expect(visit(digraph).get_by_text("This network cannot deadlock")).to_be_visible()


def test_spare_places_are_placed_when_asked(visit):
    page = visit("/buffers?network=mesh&k=3")
    page.get_by_role("button", name="Find the best places").click()
    expect(box(page, "spare")).to_have_value("5")
    page.wait_for_selector("#placement", timeout=PATIENCE_MS)
    settle(page)
    curve = traces(page, "buffers-throughput")["Proved best"]
    assert curve["y"] == sorted(curve["y"])
    assert curve["y"][0] < curve["y"][-1]
