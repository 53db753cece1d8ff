"""Colours that every chart shares.

They are Okabe and Ito's, which colour-blind readers can tell apart, and each shows on a light and a
dark page. Charts set no width, background or text colour: the page that draws them does.
"""

BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
RED = "#D55E00"
SKY = "#56B4E9"
PINK = "#CC79A7"
GREY = "#8A8F98"

SERIES = [BLUE, ORANGE, GREEN, PINK, SKY, RED, GREY]

PLAN = BLUE  # what is recommended or fitted
TODAY = ORANGE  # today's practice, or what the records show
OTHER = GREY
LIMIT = RED
