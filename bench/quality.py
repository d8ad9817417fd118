"""The sections on merit: what reductions lose, and how good embedded and lifted rules are."""

import math
import time
from functools import partial
from pathlib import Path

from matplotlib import pyplot

import fastlattice as fl

from .measure import construction
from .page import picture, seconds, table

FAMILIES = ["j^-2", "j^-3", "j^-6", "0.05*j^-2", "0.8^j", "0.1/j", "0.002"]
KUO = "kuo.lattice-39101-1024-1048576.3600.txt"
PUBLISHED = {
    "Cools, Kuo and Nuyens; Γ_1 = Γ_2 = 1": ("mps.exod2_base2_m20_CKN.txt", fl.POD([1, 1])),
    "Kuo's 39101; γ_j = 1/j": (KUO, "1/j"),
}


def _timed(job):
    began = time.perf_counter()
    return job(), time.perf_counter() - began


def _loss_and_gain(sizes, d, weights, criterion):
    """The worst loss of "aggressive" over the sizes, and its gain in time at the last."""
    losses = []
    for n in sizes:
        reduced, fast = _timed(construction(n, d, weights, "aggressive", criterion=criterion))
        if not reduced.w.any():  # It is the standard search.
            losses.append(1.0)
            gain = "none"
            continue
        plain, slow = _timed(construction(n, d, weights, criterion=criterion))
        losses.append(math.exp(reduced.log_merit - plain.log_merit))
        gain = f"{slow / fast:.1f}×" if slow < 10 * fast else f"{slow / fast:.0f}×"
    return f"{max(losses):.2f}, {gain}"


def aggressive(options):
    sizes = sorted([*(2**m for m in range(14, 21)), *(3**m for m in range(9, 13))])
    sizes = [n for n in sizes if n <= 2**options.largest]
    criteria = ["star", "P2", "sobolev"]
    construction(2**14, 9, 1, "log:1", criterion="P2")()  # loads the compiled code
    rows = [[f"`{w}`", *(_loss_and_gain(sizes, 1000, w, c) for c in criteria)] for w in FAMILIES]
    return table(["weights", *(f"`{criterion}`" for criterion in criteria)], rows)


def aggressive_others(_options):
    columns = {f"`{name}`": (name, None) for name in ("P4", "P6", "P8", "R1", "R2")}
    columns |= {"`P2`, Γ = ℓ!": ("P2", "l!"), "`P2`, Γ = 1, 1": ("P2", "1,1")}
    rows = [[f"`{weights}`"] for weights in FAMILIES]
    for criterion, order in columns.values():
        sizes = [2**10, 3**7] if criterion == "P8" else [2**12, 3**8, 2**15]
        for row, weights in zip(rows, FAMILIES, strict=True):
            row.append(
                _loss_and_gain(sizes, 300, fl.POD(order, weights) if order else weights, criterion)
            )
    return table(["weights", *columns], rows)


def trade(_options):
    """Merit against work as the slope c of "log:c" rises, with "aggressive" among them."""
    figure, panels = pyplot.subplots(1, 2, figsize=(10, 4), layout="constrained", sharey=True)
    reductions = ["none", *(f"log:{c}" for c in (0.25, 0.5, 0.75, 1, 1.25, 1.5)), "aggressive"]
    for axes, criterion in zip(panels, ("star", "P2"), strict=True):
        for weights in ("j^-3", "j^-2", "0.05*j^-2", "0.1/j", "0.002"):
            rules = [
                construction(2**16, 1000, weights, r, criterion=criterion)() for r in reductions
            ]
            work = [(0.5**rule.w).mean() for rule in rules]
            loss = [rule.merit / rules[0].merit for rule in rules]
            # Under `star` the first two curves coincide, so the first is drawn wider.
            style = {"linewidth": 5, "markersize": 15} if weights == "j^-3" else {}
            (line,) = axes.loglog(work[:-1], loss[:-1], ".-", label=weights, **style)
            axes.plot(
                work[-1], loss[-1], "*", markersize=14, color=line.get_color(), markeredgecolor="k"
            )
        axes.set(xlabel="work ÷ standard", title=f"criterion {criterion}", ylim=(0.9, 30))
        axes.set_yticks([1, 1.5, 2, 3, 5, 10, 20], ["1", "1.5", "2", "3", "5", "10", "20"])
        axes.grid(alpha=0.3)
    panels[0].set_ylabel("merit ÷ standard")
    panels[0].legend(title="●  log:c\n★  aggressive", fontsize=9)
    return picture(figure, "trade", "Merit against work")


def embedded(options):
    if not options.published:
        return None
    rows = []
    for label, (name, weights) in PUBLISHED.items():
        theirs = fl.load(Path(options.published, name))
        ours = fl.construct(2**20, 40, weights, criterion="sobolev", embedded_from=2**10)
        plain = [construction(2**m, 40, weights, criterion="sobolev")() for m in range(10, 21)]
        for d in (10, 20, 40):
            a, b = (_worst_ratio(rule, d, weights, plain) for rule in (ours, theirs))
            rows.append([label, d, f"{a:.3f}", f"{b:.3f}", f"{a / b:.3f}"])
    return table(["published vector", "d", "ours", "published", "ours ÷ published"], rows)


def _worst_ratio(rule, d, weights, plain):
    merits = (
        fl.evaluate(rule.restrict(d=d, n=p.n), weights, "sobolev") / p.merits[d - 1] for p in plain
    )
    return math.sqrt(max(merits))


def lifted(options):
    cases = {
        "ours, 2^12 to 2^16": (fl.construct(2**12, 40, "j^-2", criterion="sobolev"), 16, "j^-2")
    }
    if options.published and options.largest >= 24:
        kuo = fl.load(Path(options.published, KUO)).restrict(d=100)
        cases["Kuo's 39101, 2^20 to 2^24"] = kuo, 24, "1/j"
    rows = []
    for label, (old, top, weights) in cases.items():
        job = partial(construction, d=old.d, weights=weights, criterion="sobolev")
        new, took = _timed(job(2**top, start=old))
        plain = [job(2**m)() for m in range(old.n.bit_length(), top + 1)]
        errors = (
            _worst_ratio(rule, old.d, weights, plain) for rule in (fl.Lattice(old.z, new.n), new)
        )
        rows.append([label, old.d, weights, *(f"{error:.2f}" for error in errors), seconds(took)])
    return table(["vector", "d", "weights", "unlifted", "lifted", "time"], rows)


def certificate(_options):
    rows = []
    for m, d, weights, reduction in [
        (14, 2, "j^-2", "none"),
        (10, 3, "0.5^j", "none"),
        (10, 3, "j^-3", "log:1.5"),
        (9, 3, "1", "none"),
        (20, 100, "j^-2", "none"),
        (20, 1000, "j^-3", "log:1.5"),
    ]:
        rule = construction(2**m, d, weights, reduction)()
        found, bound = fl.bounds.certificate(rule, weights), fl.bounds.discrepancy(rule, weights)
        exact = fl.star_discrepancy(rule, weights) if d <= 3 else None
        figures = (f"{x:.1e}" if x else "" for x in (found.lower, exact, found.upper, bound))
        rows.append([f"2^{m}", d, weights, reduction, *figures])
    return table(["n", "d", "weights", "reduction", "lower", "exact", "upper", "eq. (1.2)"], rows)
