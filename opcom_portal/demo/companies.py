"""Invented companies, with codes whose check digits are right."""

from dataclasses import dataclass

from stdnum import iban
from stdnum.eu import eic
from stdnum.ro import cui

# Town, county and the county's number in the trade register.
_SEATS = [
    ("Cluj-Napoca", "RO-CJ", 12), ("Sector 3", "RO-B", 40), ("Iași", "RO-IS", 22), ("Timișoara", "RO-TM", 35),
    ("Brașov", "RO-BV", 8), ("Constanța", "RO-CT", 13), ("Craiova", "RO-DJ", 16), ("Sector 1", "RO-B", 40),
    ("Sibiu", "RO-SB", 32),
]  # fmt: skip
_PRODUCERS = {
    "Hidro Valea Lină": 430, "Atomica Ostrovul": 380, "Termo Dealul Negru": 210, "Gaz Ciclu Câmpia": 170,
    "Hidro Cheile Albe": 95, "Cogenerare Lunca": 70, "Termo Podișul": 55, "Hidro Trei Izvoare": 36,
    "Cogenerare Vadul": 24, "Energo Măgura": 15,
}  # fmt: skip
_REGIONS = ["Miazănoapte", "Miazăzi", "Răsărit", "Apus", "Podiș", "Litoral", "Câmpie", "Munte"]
_SUPPLIERS = [
    "Lumina", "Scânteia", "Alun", "Arțar", "Brad", "Carpen", "Castan", "Cireș", "Frasin", "Gorun", "Ienupăr",
    "Jugastru", "Larice", "Mesteacăn", "Molid", "Nuc", "Paltin", "Plop", "Salcâm", "Salcie", "Stejar", "Tei",
    "Tisa", "Ulm", "Zâmbru", "Barza", "Ciocârlia", "Cocor", "Dropia", "Egreta", "Lăstun", "Mierla", "Pescăruș",
    "Rândunica", "Sturz", "Șoim", "Vultur", "Zăgan", "Cinteza",
]  # fmt: skip


@dataclass(frozen=True)
class Invented:
    name: str
    sizes: dict[str, int]
    """Typical monthly production or consumption in MWh, by licence."""


def _supplier(rank: int, word: str) -> Invented:
    trade = ("Furnizare", "Energie", "Electric")[rank % 3]
    return Invented(f"{word} {trade} Exemplu S.R.L.", {"F": 330_000 // (rank + 2)})


MARKET = [
    *(Invented(f"{name} Exemplu S.A.", {"P": size * 1000}) for name, size in _PRODUCERS.items()),
    Invented("Rețeaua de Transport Exemplu S.A.", {"OTS": 82_000}),
    Invented(f"Rețele și Furnizare {_REGIONS[0]} Exemplu S.A.", {"OD": 61_000, "F": 48_000}),
    *(
        Invented(f"Distribuție {name} Exemplu S.A.", {"OD": 58_000 - 3_700 * rank})
        for rank, name in enumerate(_REGIONS[1:])
    ),
    *(_supplier(rank, word) for rank, word in enumerate(_SUPPLIERS)),
]
LOGIN_COMPANIES = {"producer": 0, "tso": 10, "distributor": 11, "supplier": 19, "rival": 20}


def details(number: int, name: str) -> dict[str, str]:
    """The registry fields of the invented company with this number."""
    stem = f"30XROEXMP{number:05}A"
    if eic.calc_check_digit(stem) == "-":  # no valid code ends in a hyphen
        stem = stem[:-1] + "B"
    tax_code = str(990_000_000 + number)
    account = f"EXMP{number + 1:016}"
    city, county, office = _SEATS[number % len(_SEATS)]
    return {
        "name": name,
        "eic": stem + eic.calc_check_digit(stem),
        "cui": tax_code + cui.calc_check_digit(tax_code),
        "trade_register": f"J{office:02}/{90_000 + number}/2015",
        "street": f"Strada Exemplului nr. {number + 1}",
        "city": city,
        "county": county,
        "iban": f"RO{iban.calc_check_digits('RO00' + account)}{account}",
        "bank": "Banca Exemplu",
    }


def acer(number: int) -> str:
    return f"A09{number:05}X.RO"
