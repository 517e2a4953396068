"""How far each size can move among the plans near the optimum: modelling to generate alternatives (MGA)."""
