"""The works that a report cites. It lists only those that its text has named."""

import re

from bubblevision.column import CATALOGUE
from bubblevision.column.records import CREDIT

# By their citation in the text. Other correlations take theirs from the catalogue.
_WORKS = {
    "Duffield et al. 2007": "Duffield, N., Lund, C. and Thorup, M. (2007). Priority sampling for "
    "estimation of arbitrary subset sums. J. ACM 54(6), article 32.",
    "Efron and Tibshirani 1993": "Efron, B. and Tibshirani, R. J. (1993). An Introduction to the "
    "Bootstrap. Chapman & Hall, New York.",
    "Lilliefors 1967": "Lilliefors, H. W. (1967). On the Kolmogorov-Smirnov test for normality "
    "with mean and variance unknown. J. Am. Stat. Assoc. 62, 399.",
    "Miles 1974": "Miles, R. E. (1974). On the elimination of edge effects in planar sampling. In "
    "Harding, E. F. and Kendall, D. G. (eds), Stochastic Geometry. Wiley.",
    "Otsu 1979": "Otsu, N. (1979). A threshold selection method from gray-level histograms. "
    "IEEE Trans. Syst. Man Cybern. 9, 62.",
    "Richardson and Zaki 1954": "Richardson, J. F. and Zaki, W. N. (1954). Sedimentation and "
    "fluidisation: Part I. Trans. Inst. Chem. Eng. 32, 35.",
    "Shahhoseyni et al. 2025": f"{CREDIT}.",
}
_UNCONFIRMED = "not checked"


class References:
    def __init__(self, version: str) -> None:
        self._listed = {f"bubblevision, version {version} [software]. The bubblevision developers."}
        self._unconfirmed: set[str] = set()

    def work(self, citation: str) -> str:
        """Note a work as cited, and return its citation."""
        self._listed.add(_WORKS[citation])
        return citation

    def correlation(self, model: str, label: str = "") -> str:
        """The same for a model of the catalogue. A stored run may name one that is gone."""
        found = next((each for each in CATALOGUE.values() if each.model == model), None)
        # Not which equation or variant was used, nor where it was checked.
        citation = (found.label if found else label or model).split(",")[0]
        if citation in _WORKS:
            self.work(citation)
        elif found is None or _UNCONFIRMED in found.source:
            self._unconfirmed.add(citation)
        else:
            authors = re.sub(r"(\d{4})$", r"(\1)", citation)
            self._listed.add(f"{authors}. {re.split(r';|, eqs? ', found.source)[0]}.")
        return citation

    @property
    def listed(self) -> list[str]:
        return sorted(self._listed, key=str.casefold)

    @property
    def unconfirmed(self) -> list[str]:
        """Models that were used, but whose citation nobody has checked."""
        return sorted(self._unconfirmed)
