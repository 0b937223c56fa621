"""The published correlations, by subject. Importing a module enters its own in the catalogue."""

from bubblevision.column.correlations import (
    besagni_inzoli,
    holdup,
    rise,
    sieve_holdup,
    size,
    transfer,
    transition,
    unusable,
)

# In the order of the docs and of `bubblevision predict`.
SUBJECTS = {
    size.__name__: "Bubble size",
    sieve_holdup.__name__: "Holdup above sieve plates",
    holdup.__name__: "Holdup in general",
    transition.__name__: "Regime transition and two-class holdup",
    besagni_inzoli.__name__: "Transition and holdup with the column's design",
    rise.__name__: "Rise and shape of one bubble",
    transfer.__name__: "Mixing and mass transfer",
    unusable.__name__: "Unusable as printed",
}
