"""The frame rate of the digraph player."""

from playwright.sync_api import sync_playwright

from benchmarks.measure import report
from tests.dashboard import launch, running_server, settle

FORTY_SERVERS = (
    "/digraph?network=two-node&c1=20&c2=20&lambda1=50&lambda2=50&mu1=2&mu2=2&r12=1&r21=0.9"
)
_COUNT_FRAMES = """() => new Promise((resolve) => {
  const start = performance.now();
  let frames = 0;
  const count = () => performance.now() - start < 5000
    ? (frames++, requestAnimationFrame(count)) : resolve(frames / 5);
  count();
})"""


def main() -> None:
    with sync_playwright() as playwright, running_server() as address:
        page = launch(playwright).new_page(viewport={"width": 1920, "height": 1080})
        page.goto(address + FORTY_SERVERS)
        settle(page)
        page.get_by_label("Speed").select_option("8")
        scrubber = page.get_by_label("Position in the run")
        scrubber.fill(str(int(scrubber.get_attribute("max")) - 45))
        page.get_by_role("button", name="Play").click()
        rate = page.evaluate(_COUNT_FRAMES)
        report("Player, frames a second", rate, "40 servers, the last stretch", at_least=30)


if __name__ == "__main__":
    main()
