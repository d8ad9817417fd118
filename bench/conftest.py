from .page import table

ROWS = []


def pytest_addoption(parser):
    parser.addoption("--latnetbuilder", metavar="PATH", help="LatNet Builder's executable")
    parser.addoption("--published", metavar="DIR", help="lattice files of QMCSoftware/LDData")


def pytest_terminal_summary(terminalreporter):
    if ROWS:
        terminalreporter.write_line(table(["work", "figure", "target", "measured"], ROWS))
