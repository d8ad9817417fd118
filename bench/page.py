"""Writing tables and pictures into the manual."""

import re
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"
PAGES = [*DOCS.glob("*.md"), Path(__file__).with_name("README.md")]


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def seconds(value):
    return f"{value * 1e3:.3g} ms" if value < 0.9995 else f"{value:.3g} s"


def size(n):
    return f"{n:,}" if n & (n - 1) else f"2^{n.bit_length() - 1}"


def mebibytes(value):
    return "< 1 MiB" if value < 2**20 else f"{value / 2**20:,.0f} MiB"


def picture(figure, name, caption, folder="images"):
    """Save a picture with the manual's. `folder` is the way there from the page that shows it."""
    (DOCS / "images").mkdir(exist_ok=True)
    figure.savefig(DOCS / "images" / f"{name}.png", dpi=110)
    return f"![{caption}]({folder}/{name}.png)"


def replace_section(name, content):
    """Put `content` between the markers for `name`, in the page that has them."""
    pattern = re.compile(rf"(?<=<!-- {name} -->\n).*?(?=<!-- end -->)", re.S)
    for page in PAGES:
        text, count = pattern.subn(lambda _: f"{content}\n", page.read_text("utf-8"), count=1)
        if count:
            page.write_text(text, "utf-8")
            return
    raise RuntimeError(f"no page has a section marked {name!r}")
