"""The tables that summarise a replacement result."""

from collections.abc import Iterator, Mapping
from typing import Any

from fishcomm.community.species import HABITATS
from fishcomm.report.tables.text import TextTable, text_table

PARAMETER_MEANINGS = {
    "n": "exponent of length in M",
    "i": "exponent of L∞ in demersal M",
    "h_dem": "level of demersal M",
    "h_pel": "level of pelagic and larval M",
    "e_pel": "exponent of L∞ in pelagic K",
    "m1": "M at all sizes (1/yr)",
}
SPECIES_HEADERS = ["species", "habitat", "L∞ (cm)", "R", "recruits per g of SSB"]


def replacement_tables(summary: Mapping[str, Any]) -> Iterator[TextTable]:
    if "replacement" not in summary:
        return
    findings = summary["replacement"]
    note = " ".join(
        [
            "R is the expected lifetime egg production per egg. At R = 1 a species replaces itself.",
            *findings["assumptions"],
        ]
    )
    yield text_table("Net reproductive rate", SPECIES_HEADERS, [[*row.values()] for row in summary["species"]], note)
    yield text_table(
        "By habitat",
        ["habitat", "mean R", "SD of R", "exponent of L∞ in recruits per SSB"],
        [[name, *findings[name].values()] for name in HABITATS if name in findings],
        "Recruits per SSB are the survivors at age 1 divided by their lifetime SSB, without fishing.",
    )
    if fit := summary.get("fit"):
        rows = [[name, fit[name], name in fit["free"], meaning] for name, meaning in PARAMETER_MEANINGS.items()]
        yield text_table(
            "Parameters", ["parameter", "value", "fitted", "meaning"], [row for row in rows if row[1] is not None], ""
        )
