"""The plan from raw carriers and sidebands to η and r (Eqs. 9-11 and 25)."""

from collections.abc import Sequence
from fractions import Fraction

from syzygy.plan.lower import Entry, lower
from syzygy.plan.steps import Plan
from syzygy.tdi.links import CYCLES, LINKS, delay

KINDS = ("sci", "ref", "tmi", "sci_sb", "ref_sb")
MEASUREMENTS = tuple(f"{kind}_{link}" for kind in KINDS for link in LINKS)
# The inputs period_ij are 1/ν_ij, the inverse of bench ij's modulation frequency.
PERIODS = tuple(f"period_{link}" for link in LINKS)

_HALF = Fraction(1, 2)


def intermediaries_plan(eta_links: Sequence[str], r_links: Sequence[str]) -> Plan:
    sums: dict[str, list[Entry]] = {}
    for i, j, k in CYCLES:
        ij, ik, ji, jk, ki = i + j, i + k, j + i, j + k, k + i
        d_ij, d_ik = (delay(ij),), (delay(ik),)
        # ξ_ij = sci_ij + (ref_ij - tmi_ij)/2 + D_ij (ref_ji - tmi_ji)/2 frees a link of bench
        # motion, and z_i = (ref_ij - ref_ik)/2 of the second laser on a spacecraft:
        # η_ij = ξ_ij - D_ij z_j and η_ik = ξ_ik + z_i.
        sums[f"eta_{ij}"] = [
            Entry(1, (), f"sci_{ij}"),
            Entry(_HALF, (), f"ref_{ij}"),
            Entry(-_HALF, (), f"tmi_{ij}"),
            Entry(1, d_ij, f"ref_{ji}"),
            Entry(-_HALF, d_ij, f"tmi_{ji}"),
            Entry(-_HALF, d_ij, f"ref_{jk}"),
        ]
        sums[f"eta_{ik}"] = [
            Entry(1, (), f"sci_{ik}"),
            Entry(_HALF, (), f"ref_{ij}"),
            Entry(-_HALF, (), f"tmi_{ik}"),
            Entry(_HALF, d_ik, f"ref_{ki}"),
            Entry(-_HALF, d_ik, f"tmi_{ki}"),
        ]
        # M_i measures the modulation noise of bench ij against that of the noisier bench ik,
        # so that r is left with the quieter one's alone. It is not in the paper.
        sums[f"M_{i}"] = [
            Entry(_HALF, (), f"ref_sb_{ik}"),
            Entry(-_HALF, (), f"ref_{ik}"),
            Entry(-_HALF, (), f"ref_sb_{ij}"),
            Entry(_HALF, (), f"ref_{ij}"),
        ]
        for link, modulation in ((ij, Entry(-1, d_ij, f"M_{j}")), (ik, Entry(1, (), f"M_{i}"))):
            carrier, sideband = Entry(1, (), f"sci_{link}"), Entry(-1, (), f"sci_sb_{link}")
            sums[f"tone_{link}"] = [carrier, sideband, modulation]
            sums[f"r_{link}"] = [Entry(1, (), f"tone_{link}", ((f"period_{link[::-1]}", 1),))]
    names = [f"eta_{link}" for link in eta_links] + [f"r_{link}" for link in r_links]
    return lower((*MEASUREMENTS, *PERIODS), sums, [(name, sums[name]) for name in names])
