"""Okabe and Ito's colours, which colour-blind viewers can tell apart."""

SKY, ORANGE, GREEN, PINK = "#56b4e9", "#e69f00", "#009e73", "#cc79a7"
YELLOW, VERMILION, BLUE, GREY = "#f0e442", "#d55e00", "#0072b2", "#bbbbbb"
CATEGORIES = (SKY, ORANGE, GREEN, PINK, YELLOW, VERMILION, BLUE, GREY)
ON_WHITE = ("#2b93d1", "#cf8a00", GREEN, "#c2619a", "#8f8500", VERMILION, BLUE, "#6e6e6e")  # deeper
