"""One process: behind a proxy, under its security policy, and through faults."""

import shutil

import pytest
from playwright.sync_api import expect

from deadlock_core.kernel_cache import cache_folder
from tests.dashboard import SERVE, box, free_port, running_server, settle
from tests.hosting.rig import folder_with_kernels, reverse_proxy

PREFIX = "/tools/deadlock"
# An arrival and then a service, at rates 1 and 4, take 1 + 1/4 on average.
TWO_STAGES = "/?network=one-node&lambda1=1&mu1=4&c1=1&n1=0&r11=1"


@pytest.fixture(scope="module")
def prefixed():
    port = free_port()
    with running_server((*SERVE, "--prefix", PREFIX), port=port, prefix=PREFIX):
        yield port


def test_every_page_works_under_a_prefix_and_the_security_policy(visit, prefixed):
    with reverse_proxy(prefixed, PREFIX, strips=False) as (address, strays):
        page = visit(address)
        for link in page.locator("nav a").all()[1:]:
            with page.expect_navigation():
                link.click()
            settle(page)
            expect(page.locator("nav [aria-current]")).to_have_count(1)
            assert page.url.startswith(address)
            paths = page.locator("a[href^='/']").evaluate_all("all => all.map(a => a.pathname)")
            assert all(path.startswith(PREFIX) for path in paths)
        assert page.request.get(f"{address}/health").status == 200
        assert page.request.get(f"{address}/nowhere").status == 404
    assert strays == []


def test_a_proxy_may_strip_the_prefix_and_pictures_still_download(visit, prefixed):
    with reverse_proxy(prefixed, PREFIX, strips=True) as (address, strays):
        page = visit(address + TWO_STAGES)
        expect(page.locator("#mean-time")).to_have_text("1.25")
        box(page, "mu1").fill("2")
        expect(page.locator("#mean-time")).to_have_text("1.50")
        settle(page)
        assert page.url.startswith(f"{address}/?")
        for kind, start in (("png", b"\x89PNG"), ("svg", b"<svg")):
            with page.expect_download() as download:
                page.locator(".downloads").get_by_text(kind.upper()).first.dispatch_event("click")
            assert download.value.path().read_bytes().startswith(start)
        assert page.request.get(f"{address}/health").status == 200
    assert strays == []


def test_a_restart_with_damaged_caches_gives_the_same_answer(visit, tmp_path):
    port = free_port()
    with running_server(port=port, DEADLOCK_CACHE_DIR=folder_with_kernels(tmp_path)) as address:
        page = visit(address + TWO_STAGES, faults=True)
    box(page, "mu1").fill("2")
    expect(page.get_by_role("alert").filter(has_text="does not answer")).to_be_visible()

    (tmp_path / "kernels").unlink()
    shutil.copytree(cache_folder() / "kernels", tmp_path / "kernels")
    # Only one small kernel, since all of them would take a minute to compile.
    damaged = [*tmp_path.glob("kernels/_elimination_tree-*"), *tmp_path.glob("results/*")]
    assert {path.parent.name for path in damaged} == {"kernels", "results"}
    for path in damaged:
        path.write_bytes(path.read_bytes()[:40])
    with running_server(port=port, DEADLOCK_CACHE_DIR=str(tmp_path)):
        page.get_by_role("button", name="Try again").click()
        settle(page)
        expect(page.locator("#mean-time")).to_have_text("1.50")
        box(page, "mu1").fill("4")
        expect(page.locator("#mean-time")).to_have_text("1.25")
        settle(page)

        # A file in place of the folder stops even root from writing.
        shutil.rmtree(tmp_path / "results", ignore_errors=True)
        (tmp_path / "results").touch()
        box(page, "mu1").fill("5")
        expect(page.locator("#mean-time")).to_have_text("1.20")
        settle(page)
        expect(page.locator(".job[data-state=stopped]")).to_have_count(0)


def test_a_job_cut_off_by_a_restart_can_be_tried_again(visit):
    port = free_port()
    with running_server(port=port) as address:
        slow = "/?network=two-node&c1=10&c2=10&runs=100000&check=mu1"
        page = visit(address + slow, wait=False, faults=True)
        expect(page.locator("#explore-check-job")).to_contain_text("Simulating")
    alert = page.get_by_role("alert").filter(has_text="does not answer")
    expect(alert).to_be_visible()
    with running_server(port=port):
        alert.get_by_role("button", name="Try again").click()
        expect(page.locator("#explore-check-job progress[value]")).to_be_visible()
        page.locator("#explore-check-job").get_by_role("button", name="Cancel").click()
        expect(page.locator("#explore-check-job")).to_contain_text("Cancelled")
