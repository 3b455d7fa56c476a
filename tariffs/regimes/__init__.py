"""The formulas of each regime. Their numbers are in tariffs/parameters."""

from functools import cache

from tariffs.packs import load_pack
from tariffs.regimes import buenos_aires, edenor, edesur, epre
from tariffs.structure import Regime

_BUILDERS = {
    "edesur-2017": edesur.regime,
    "edesur-2017-original": edesur.regime,
    "edenor-2025": edenor.regime,
    "edesur-2025": edenor.regime,
    "epre-2016": epre.regime,
    "buenos-aires-municipal": buenos_aires.regime,
}


@cache
def load_regime(name: str) -> Regime:
    pack = load_pack(name)
    return _BUILDERS[name](pack)
