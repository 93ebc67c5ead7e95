"""The colours, palettes and paintings that are offered to start from."""

from imagesearch.palette.painting import parse_painting
from imagesearch.palette.parse import parse_palette

STARTERS = {
    name: parse_palette(colours)
    for name, colours in {
        "Ember": "#2b1410:25,#c7351b:35,#f29a2e:40",
        "Meadow": "#24471f:30,#5f9a35:45,#c5d86d:25",
        "Harbour": "#14305c:30,#3b7fc4:40,#c9e0f0:30",
        "Dusk": "#2a1f4d:35,#8a4c9c:35,#f0a0a8:30",
        "Sand": "#6b4a2b:25,#c49a62:40,#ecdfc4:35",
    }.items()
}

STARTING_PAINTINGS = {
    name: parse_painting(layout)
    for name, layout in {
        "Sky over a field": "#5a9be0@0,0,1,0.375;#5f8f35@0,0.625,1,0.375",
        "A subject on a plain ground": "#ffffff@0,0,1,1;#e02a20@0.25,0.25,0.5,0.5",
        "Sunset": "#f58220@0,0,1,0.5;#1a1210@0,0.75,1,0.25",
        "Room at the left": "empty@0,0,0.375,1",
        "Room at the right": "empty@0.625,0,0.375,1",
        "A headline in the sky": "#78baf4@0,0,1,0.375;empty@0,0,1,0.375",
    }.items()
}
FIRST_BRUSH_COLOUR = "#2489e8"

# A column a hue, light to dark.
_GRID = """
    f9c9c4 fbd9b8 fcf0b4 e2f2b6 c2ebc6 bfeeea c3e0fa cccdf7 e5c9f4 f9cbe2 ffffff
    f2867c f7b26b f9e36a c2e26b 7dd389 72d8d1 78baf4 8f92ec c48be6 f28dbf cccccc
    e02a20 f58220 f7d117 98cc28 2fae47 1fb8b0 2489e8 3c45d8 9a3fd1 e53592 999999
    a81c16 b85c14 bd9a12 6d961a 217f34 168580 1862ad 2a2f9e 6f2a9c a9226a 666666
    6b1411 6e3d16 75621a 465f16 174f23 115250 123e6e 1b1e63 461b63 6a1744 000000
"""
SWATCHES = [f"#{digits}" for digits in _GRID.split()]
