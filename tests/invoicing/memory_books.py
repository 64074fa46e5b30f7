"""Books that are kept in memory, as a front end keeps them in its own database."""

from pabill.problems import Place


class MemoryBooks:
    place = Place(option="books")

    def __init__(self):
        self.entered = []
        self.files = {}

    def issues(self):
        return self.entered

    def next_serial(self):
        return 1 + sum(len(issue.documents) for issue in self.entered)

    def enter(self, issue, files):
        assert self.files.keys().isdisjoint(files)
        self.entered.append(issue)
        self.files |= files
