"""`verify.html` in a tab, and the runs whose files it is given."""

from tests.paper.audit import samples
from tests.runs import CHECKOUT

EXAMINE = """async ([text, cases]) => {
    const found = [];
    for (const texts of cases) {
        const given = { public: [{ text }] };
        for (const [name, its] of Object.entries(texts)) {
            given[name.endsWith(".csv") ? "workings" : "receipt"] = [{ name, text: its }];
        }
        const result = await examine(given);
        found.push([result.state, result.problem?.check ?? null, result.seal ?? null]);
    }
    return found;
}"""
RUNS = {
    "paper": lambda base: samples.two_periods(base)[0],
    "bounded": samples.other_deployment,
    "shared": lambda base: samples.sharing(base, False),
    "shared-only": lambda base: samples.sharing(base, True),
    "split": lambda base: samples.split_keys(base, "paper"),
    "split-shared": lambda base: samples.split_keys(base, "shared"),
}


class Page:
    def __init__(self, tab):
        self.tab, self.requests = tab, []
        tab.on("request", lambda request: self.requests.append(request))
        tab.goto((CHECKOUT / "verify.html").as_uri())

    def result(self):
        self.tab.wait_for_selector("#result:not([data-state=working])")
        return self.tab.get_attribute("#result", "data-state"), self.tab.inner_text("#result")

    def choose(self, *files):
        self.tab.set_input_files("#files", files)
        return self.result()

    def drop(self, *paths):
        """As a drag from a file manager does, which can bring a folder."""
        session = self.tab.context.new_cdp_session(self.tab)
        data = {"items": [], "files": list(map(str, paths)), "dragOperationsMask": 1}
        for step in ("dragEnter", "dragOver", "drop"):
            session.send("Input.dispatchDragEvent", {"type": step, "x": 99, "y": 99, "data": data})

    def ask(self, url, contract):
        self.begin_asking(url, contract)
        return self.result()

    def begin_asking(self, url, contract):
        self.tab.evaluate("document.querySelector('details').open = true")
        self.tab.fill("#url", url)
        self.tab.fill("#contract", contract)
        self.tab.click("#check")

    def examine(self, public, cases):
        return self.tab.evaluate(EXAMINE, [public.read_text(), cases])


def files_of(run, name):
    return run.receipt(name), run.workings(name), run.folder / "public.json"
