"""One device as KLayout, AutoCAD and Inkscape would save it.

It is a bar of 4 by 1 um with a round hole, and an arm that bends. Its sheet runs on under the metal.
"""

import ezdxf
import klayout.db as db
import numpy as np
import shapely

ARM = [(1, 0), (1, 1), (1.8, 1)]
SHEET = shapely.box(-2.5, -0.5, 2.5, 0.5) | shapely.LineString(ARM).buffer(0.2, cap_style=2, join_style=2)
SHEET -= shapely.Point(-1, 0).buffer(0.25, quad_segs=64)
METAL = {
    "source": shapely.box(-3, -0.75, -2, 0.75),
    "drain": shapely.box(2, -0.75, 3, 0.75),
    "arm": shapely.box(1.6, 0.8, 1.9, 1.3),
}


def klayout_file(path):
    layout = db.Layout()
    sheet, metal, text = layout.layer(1, 0), layout.layer(2, 0), layout.layer(2, 25)
    top = layout.create_cell("TOP")
    # This brings a cell of notes, which refers to the top cell.
    top.add_meta_info(db.LayoutMetaInfo("made", "today", None, True))
    left = db.DPolygon(db.DBox(-2.5, -0.5, 0.3, 0.5))
    left.insert_hole([db.DPoint(0.25 * np.cos(a) - 1, 0.25 * np.sin(a)) for a in np.arange(128) * np.pi / 64])
    top.shapes(sheet).insert(left)
    top.shapes(sheet).insert(db.DBox(-0.2, -0.5, 2.5, 0.5))
    top.shapes(sheet).insert(db.DBox(1.5, -0.2, 1.8, 0.2))
    top.shapes(sheet).insert(db.DPath([db.DPoint(*point) for point in ARM], 0.4))
    pad = layout.create_cell("PAD")
    pad.shapes(metal).insert(db.DBox(0, 0, 0.75, 0.5))
    turned = db.DCplxTrans(2, 90, True, -3, -0.75)
    top.insert(db.DCellInstArray(pad.cell_index(), turned, db.DVector(5, 0), db.DVector(0, 1), 2, 1))
    top.shapes(metal).insert(db.DBox(1.6, 0.8, 1.9, 1.3))
    for name, shape in METAL.items():
        top.shapes(text).insert(db.DText(name, *shape.centroid.coords[0]))
    layout.write(str(path))
    return path


def autocad_document():
    """In nanometres."""
    document = ezdxf.new("R2018", units=12)
    space, sheet, metal = document.modelspace(), {"layer": "Mesa"}, {"layer": "Metal"}
    space.add_lwpolyline([(-2500, -500), (300, -500), (300, 500), (-2500, 500)], close=True, dxfattribs=sheet)
    # A mirrored entity has its own x axis, which points to the left.
    mirrored = sheet | {"extrusion": (0, 0, -1)}
    space.add_arc((1000, 0), 250, 0, 180, dxfattribs=mirrored)
    space.add_lwpolyline([(-1250, 0, 1), (-750, 0, 0)], format="xyb", dxfattribs=sheet)
    space.add_hatch(dxfattribs=sheet).paths.add_polyline_path(
        [(-200, -500), (2500, -500), (2500, 500), (-200, 500)]
    )
    space.add_lwpolyline(1000 * np.array(ARM), format="xy", dxfattribs=sheet | {"const_width": 400})
    pad = document.blocks.new("pad", base_point=(10, 10))
    corners = [(10, 10), (760, 10), (760, 260), (10, 260)]
    for at in (2, 0, 3, 1):
        pad.add_line(corners[at], corners[at - 1])
    for x, name in ((-3000, "source"), (2000, "drain")):
        placed = space.add_blockref("pad", (x, -750), metal | {"rotation": 90, "xscale": 2, "yscale": -4})
        placed.add_attrib("NAME", name, (x + 500, 0))
    space.add_solid([(1600, 800), (1900, 800), (1600, 1300), (1900, 1300)], dxfattribs=metal)
    space.add_mtext(r"{\fArial|b1;arm}", metal | {"insert": (1750, 1000)})
    space.add_line((0, 2000), (1000, 2000), dxfattribs={"layer": "Notes"})
    return document


def svg(body, page='width="0.01mm" height="0.005mm" viewBox="0 0 10 5"'):
    return f"""<?xml version="1.0" encoding="UTF-8" standalone="no"?>
<svg {page} xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"
     xmlns:inkscape="http://www.inkscape.org/namespaces/inkscape">{body}</svg>"""


INKSCAPE = svg("""
<defs><marker id="dot"><circle r="9"/></marker></defs>
<g inkscape:groupmode="layer" id="layer1" inkscape:label="Mesa" transform="translate(5,2)">
  <path style="fill:#808080;fill-rule:evenodd;stroke:#000000;stroke-width:0.005"
        d="m -7.5,-2.5 h 2.8 v 1 h -2.8 z M -5.75,-2 a 0.25,0.25 0 0 1 -0.5,0 0.25,0.25 0 0 1 0.5,0 z"/>
  <rect width="1" height="2.7" x="-2.5" y="2.5" transform="rotate(90)" style="fill:#808080"/>
  <path transform="matrix(2,0,0,2,-5,-2)" d="M 0.5,0 V -0.5 H 0.9"
        style="fill:none;stroke:#808080;stroke-width:0.2;stroke-linecap:butt;stroke-linejoin:miter"/>
  <rect width="9" height="9" style="display:none"/>
</g>
<g inkscape:groupmode="layer" id="layer2" inkscape:label="Metal" style="display:none">
  <rect id="pad" x="-3" y="-0.75" width="1" height="1.5" style="fill:#d4aa00"/>
  <use xlink:href="#pad" x="0" y="0" transform="scale(-1,1)"/>
  <rect x="1.6" y="-1.3" width="0.3" height="0.5" style="fill:none;stroke:#000000;stroke-width:0.002"/>
  <text x="-2.9" y="0"><tspan x="-2.9" y="0">source</tspan></text>
  <text x="2.1" y="0"><tspan x="2.1" y="0">drain</tspan></text>
  <text transform="scale(0.1)"><tspan x="17" y="-10">arm</tspan></text>
</g>""")
