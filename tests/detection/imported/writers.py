"""The same bubbles as each program writes them. A writer returns what `--outlines` is given."""

import base64
import io
import json

import cv2
import numpy as np
import pandas as pd
import roifile
import tifffile
from PIL import Image

from bubblevision.common.vocabulary import ELLIPSE_COLUMNS

SHAPE = HEIGHT, WIDTH = 240, 320


def mask(ellipse, share=1.0, shape=SHAPE):
    x, y, major, minor, angle = ellipse
    row, column = np.ogrid[: shape[0], : shape[1]]
    turned = (column - x + 1j * (row - y)) * np.exp(-1j * np.radians(angle))
    return np.hypot(turned.real / major, turned.imag / minor) <= share / 2


def labels(ellipses, share=1.0, shape=SHAPE):
    numbered = np.zeros(shape, np.int32)
    for number, ellipse in enumerate(ellipses, start=1):
        numbered[mask(ellipse, share, shape)] = number
    return numbered


def picture(ellipses):
    """Dark rims round bright cores."""
    grey = 205.0 - 180 * (labels(ellipses) > 0) + 145 * (labels(ellipses, 0.45) > 0)
    return cv2.GaussianBlur(grey, (0, 0), 0.8).astype(np.uint8)


def corners(ellipse, count=48, share=1.0):
    """On the ellipse, and measured from the corner of the picture."""
    x, y, major, minor, angle = ellipse
    phase = np.arange(count) * 2 * np.pi / count
    z = (major * np.cos(phase) + 1j * minor * np.sin(phase)) * np.exp(1j * np.radians(angle))
    return np.c_[z.real, z.imag] * share / 2 + [x + 0.5, y + 0.5]


def turned_box(ellipse):
    ends = corners(ellipse, 4)
    return ends + np.roll(ends, 1, axis=0) - ends.mean(axis=0)


def contour(ellipse, method=cv2.CHAIN_APPROX_NONE, pitch=1):
    """Through the centres of the outermost pixels, of a mask that may be coarser by `pitch`."""
    x, y, major, minor, angle = ellipse
    coarse = (x + 0.5) / pitch - 0.5, (y + 0.5) / pitch - 0.5, major / pitch, minor / pitch, angle
    return (
        cv2.findContours(mask(coarse).astype("u1"), cv2.RETR_EXTERNAL, method)[0][0][:, 0] * pitch
    )


def along_pixel_edges(ellipse):
    pixels = mask(ellipse)
    rows = np.flatnonzero(pixels.any(axis=1))
    left, right = pixels[rows].argmax(axis=1), WIDTH - pixels[rows, ::-1].argmax(axis=1)
    y = np.c_[rows, rows + 1].ravel()
    return np.r_[np.c_[right.repeat(2), y], np.c_[left.repeat(2), y][::-1]]


def runs(pixels):
    flat = np.r_[False, pixels.T.ravel()]
    ends = np.r_[0, np.flatnonzero(flat[1:] != flat[:-1]), pixels.size]
    return {"size": list(pixels.shape), "counts": np.diff(ends).tolist()}


def saved(path, content):
    path.write_text(json.dumps(content, default=np.ndarray.tolist))
    return path


def coco(folder, annotations):
    images = [{"id": 1, "file_name": "a.png", "width": WIDTH, "height": HEIGHT}]
    listed = [each | {"image_id": 1, "category_id": 1} for each in annotations]
    return saved(folder / "coco.json", {"images": images, "annotations": listed})


def polygons(folder, each):
    return coco(folder, [{"segmentation": [polygon.ravel()]} for polygon in each])


def sam(folder, masks):
    return saved(folder / "a.json", [{"segmentation": runs(each)} for each in masks])


def labelme(folder, kind, points, **more):
    shapes = [
        {"label": "bubble", "shape_type": kind, "points": its, "group_id": None}
        | {key: values[number] for key, values in more.items()}
        for number, its in enumerate(points)
    ]
    size = {"imageHeight": HEIGHT, "imageWidth": WIDTH}
    saved(folder / "a.json", {"shapes": shapes, "imagePath": "..\\img\\a.png"} | size)
    return folder


def labelme_masks(folder, ellipses):
    points, masks = [], []
    for pixels in map(mask, ellipses):
        x, y, width, height = cv2.boundingRect(pixels.astype("u1"))
        Image.fromarray(pixels[y : y + height, x : x + width]).save(file := io.BytesIO(), "PNG")
        points.append([[x, y], [x + width - 1, y + height - 1]])
        masks.append(base64.b64encode(file.getvalue()).decode())
    return labelme(folder, "mask", points, mask=masks)


def yolo(folder, each, ending=""):
    lines = [" ".join(f"{v:g}" for v in (its / [WIDTH, HEIGHT]).ravel()) for its in each]
    (folder / "labels").mkdir(exist_ok=True)
    text = "".join(f"0 {line}{ending.format(n + 2)}\n" for n, line in enumerate(lines))
    (folder / "labels/a.txt").write_text(text)
    (folder / "classes.txt").write_text("bubble\n")
    return folder


def rois(folder, each, **attributes):
    made = [
        its if isinstance(its, roifile.ImagejRoi) else roifile.ImagejRoi.frompoints(its)
        for its in each
    ]
    for number, roi in enumerate(made):
        roi.name = f"r{number}"
        for key, value in attributes.items():
            setattr(roi, key, value)
    roifile.roiwrite(folder / "a_rois.zip", made, mode="w")
    return folder


def composite(path):
    roi = roifile.ImagejRoi(roitype=roifile.ROI_TYPE.RECT, right=WIDTH, bottom=HEIGHT)
    roi.multi_coordinates, roi.shape_roi_size = np.array(path, "f4"), len(path)
    return [roi]


def straight(each):
    return [v for its in each for v in (*np.c_[np.arange(len(its)) > 0, its].ravel(), 4)]


def curved(ellipse):
    """Four cubic Bézier curves, as Java draws an oval."""
    ends = corners(ellipse, 4)
    pull = 0.5523 * (ends - ends.mean(axis=0))
    path = [0, *ends[0]]
    for one, other in (0, 1), (1, 2), (2, 3), (3, 0):
        path += [3, *(ends[one] + pull[other]), *(ends[other] + pull[one]), *ends[other]]
    return [*path, 4]


def keyhole(ellipse):
    """One polygon that goes in to the bright core and back."""
    outer, inner = corners(ellipse), corners(ellipse, share=0.45)[::-1]
    return np.r_[outer, outer[:1], inner, inner[:1]]


def chained(each):
    """All in one polygon, as converters to YOLO merge the parts of an object."""
    closed = [np.r_[its, its[:1]] for its in each]
    return [np.concatenate([*closed, *(its[:1] for its in each[-2::-1])])]


def tiff(folder, array):
    tifffile.imwrite(folder / "a_masks.tif", array)
    return folder


def rimmed(ellipses):
    """ilastik's classes: the liquid, the dark rims and the cores."""
    return (1 + (labels(ellipses) > 0) + (labels(ellipses, 0.6) > 0)).astype("u1")


def with_void(ellipses):
    """Pascal VOC draws a band of 255 along each outline."""
    wide, narrow = (labels(ellipses + by * np.array([0, 0, 1, 1, 0])) for by in (3, -3))
    return np.where(narrow, narrow, 255 * (wide > 0)).astype("u1")


SIMPLE = cv2.CHAIN_APPROX_SIMPLE
SPLINE = roifile.ROI_OPTIONS.SPLINE_FIT | roifile.ROI_OPTIONS.SUB_PIXEL_RESOLUTION
COLOURS = np.array([[0, 0, 0], [255, 0, 0], [0, 160, 0], [9, 9, 255]], np.uint8)

# Each with what must be said of it, or with None if nothing may be.
WRITERS = {
    "table": (lambda f, e: pd.DataFrame(e, columns=ELLIPSE_COLUMNS), None),
    "table with doubles": (
        lambda f, e: pd.DataFrame([*e, *e[:2]], columns=ELLIPSE_COLUMNS),
        "twice",
    ),
    "COCO polygons": (lambda f, e: polygons(f, map(corners, e)), None),
    "COCO contours": (lambda f, e: polygons(f, (contour(x, SIMPLE) for x in e)), "pixel centres"),
    "COCO boxes as polygons": (lambda f, e: polygons(f, map(turned_box, e)), "are boxes"),
    "COCO closed boxes": (
        lambda f, e: polygons(f, (turned_box(x)[[0, 1, 2, 3, 0]] for x in e)),
        "are boxes",
    ),
    "COCO keyholes": (lambda f, e: polygons(f, map(keyhole, e)), None),
    "COCO holes as parts": (
        lambda f, e: coco(
            f, [{"segmentation": [corners(x, 48, s).ravel() for s in (1, 0.4)]} for x in e]
        ),
        None,
    ),
    "COCO runs with cores": (
        lambda f, e: coco(f, [{"segmentation": runs(mask(x) & ~mask(x, 0.45))} for x in e]),
        None,
    ),
    "COCO crowd": (
        lambda f, e: coco(f, [{"segmentation": runs(labels(e) > 0), "iscrowd": 1}]),
        "separate parts",
    ),
    "COCO doubles": (
        lambda f, e: polygons(f, [*map(corners, e), *(corners(x, share=0.95) + 0.5 for x in e)]),
        "twice",
    ),
    "CVAT turned boxes": (
        lambda f, e: coco(
            f,
            [
                {"bbox": [x + 0.5 - a / 2, y + 0.5 - b / 2, a, b], "attributes": {"rotation": turn}}
                for x, y, a, b, turn in e
            ],
        ),
        None,
    ),
    "SAM with cores and doubles": (
        lambda f, e: sam(f, [mask(x, share) for x in e for share in (1, 0.45, 0.99)]),
        "within another",
    ),
    "SAM with the liquid and glints": (
        lambda f, e: sam(f, [labels(e) == 0, *map(mask, e), mask(e[0] + [5, 0, 0, 0, 0], 0.2)]),
        "as the liquid",
    ),
    "LabelMe polygons": (lambda f, e: labelme(f, "polygon", list(map(corners, e))), None),
    "LabelMe turned boxes": (lambda f, e: labelme(f, "rotation", list(map(turned_box, e))), None),
    "LabelMe masks": (labelme_masks, None),
    "YOLO polygons": (lambda f, e: yolo(f, map(corners, e)), None),
    "YOLO turned boxes": (lambda f, e: yolo(f, map(turned_box, e), " 0.9"), "are boxes"),
    "YOLO tracked contours": (
        lambda f, e: yolo(f, (contour(x, SIMPLE) for x in e), " 0.9 {}"),
        "pixel centres",
    ),
    "YOLO coarse contours": (lambda f, e: yolo(f, (contour(x, pitch=1.25) for x in e)), "centres"),
    "YOLO chained parts": (lambda f, e: yolo(f, chained(list(map(corners, e)))), "separate parts"),
    "ImageJ polygons": (lambda f, e: rois(f, map(corners, e)), None),
    "ImageJ wand": (
        lambda f, e: rois(f, map(along_pixel_edges, e), roitype=roifile.ROI_TYPE.TRACED),
        None,
    ),
    "ImageJ splines": (lambda f, e: rois(f, (corners(x, 6) for x in e), options=SPLINE), None),
    "ImageJ composite": (lambda f, e: rois(f, composite(straight(map(corners, e)))), "separate"),
    "ImageJ combined ovals": (
        lambda f, e: rois(f, composite([v for x in e for v in curved(x)])),
        "separate parts",
    ),
    "Cellpose ROIs": (lambda f, e: rois(f, map(contour, e)), "pixel centres"),
    "label mask": (lambda f, e: tiff(f, labels(e)), None),
    "binary rings": (lambda f, e: tiff(f, (labels(e) > 0) ^ (labels(e, 0.45) > 0)), None),
    "few colours": (
        lambda f, e: tiff(f, COLOURS[np.where(n := labels(e), n % 3 + 1, 0)]),
        "separate",
    ),
    "liquid of -1": (lambda f, e: tiff(f, labels(e) - 1), "background is not 0"),
    "classes of rim and core": (lambda f, e: tiff(f, rimmed(e)), "their rim"),
    "Pascal VOC": (lambda f, e: tiff(f, with_void(e)), "a line on their outline"),
    "a plane for each": (lambda f, e: np.array(list(map(mask, e))), None),
    "Mask R-CNN": (lambda f, e: [np.dstack(list(map(mask, e)))], None),
}
