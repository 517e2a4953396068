# A business park with seven free sizes.
format: 2
extends: year
