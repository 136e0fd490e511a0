"""What a scene remembers of the preview that stands in it."""

from typing import Any

import bpy
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    FloatVectorProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)
from bpy.types import PropertyGroup

from .updates import on_change

NORMAL_COLORS = "NORMAL_FRAME", "NORMAL_WORST"
HEAT_COLORS = "FRAME", "WORST", *NORMAL_COLORS


class Worst:
    """Where an error is largest."""

    worst_frame: FloatProperty(description="The frame on which the error is largest")
    worst_vertex: IntProperty(description="The vertex whose error is largest")
    worst_element: StringProperty(description="What that is: a vertex, a point or an instance", default="Vertex")
    worst_copy: PointerProperty(type=bpy.types.Object, description="The decoded object that has this vertex")
    worst_place: FloatVectorProperty(description="Where that vertex is then, in its object's space")


class MeshCodecWorstNormal(Worst, PropertyGroup):
    pass


class MeshCodecResult(Worst, PropertyGroup):
    """One codec's figures. `name` is its label."""

    size: FloatProperty(description="The whole file, in bytes")
    ratio: FloatProperty(description="How many times smaller than the uncompressed positions")
    max_error: FloatProperty(description="The largest distance of any vertex from its true place")
    corrections: FloatProperty(description="The bytes that mend what the codec alone left beyond the bound")
    seconds: FloatProperty(description="The time that compressing took")
    normal_error: FloatProperty(description="The degrees within which 99% of the normals stay")
    normals: PointerProperty(type=MeshCodecWorstNormal, description="Where a normal is turned most")
    label: PointerProperty(type=bpy.types.Object, description="The caption in the scene")


class MeshCodecPainted(PropertyGroup):
    mesh: PointerProperty(type=bpy.types.Mesh, description="A mesh on which the heat map shows")
    own_color: StringProperty(description="The colour attribute that is active when the heat map is off")


class Hideable:
    """What Flip has done to an `object`, and must take back."""

    stands_selected = False
    """Hiding deselects an object. This one is selected again as it is shown."""

    hidden: BoolProperty(description="The preview hid it, and must show it again")
    was_hidden_in: StringProperty(description="The view layers in which it was hidden before, as JSON", default="[]")
    unrendered: BoolProperty(description="The preview disabled it in renders")
    muted: BoolProperty(description="The preview muted the animation of its visibility")


class MeshCodecCopy(Hideable, PropertyGroup):
    """A decoded object, and the hidden meshes whose positions carry its error and its regions' colours."""

    object: PointerProperty(type=bpy.types.Object, description="The decoded object")
    errors: PointerProperty(type=bpy.types.Object, description="Each vertex's error, as its position")
    angles: PointerProperty(type=bpy.types.Object, description="How far normals are turned, three to a position")
    regions: PointerProperty(type=bpy.types.Object, description="Each vertex's region colour, as its position")
    nodes: PointerProperty(type=bpy.types.NodeTree, description="Colours and exaggerates the error")
    kind: StringProperty(description="The kind of geometry, as the core names it", default="MESH")
    meshes: CollectionProperty(type=MeshCodecPainted, description="Its own mesh, or those of its instances")
    column: IntProperty(description="Its place in the row, counted from the original")


class MeshCodecOriginal(Hideable, PropertyGroup):
    stands_selected = True

    object: PointerProperty(type=bpy.types.Object, description="An object that was previewed")


class MeshCodecBlock(PropertyGroup):
    block: PointerProperty(type=bpy.types.ID, description="A datablock to remove with the preview")


class MeshCodecSwatch(PropertyGroup):
    color: FloatVectorProperty(
        description="The heat map runs from no error on the left to the largest on the right", subtype="COLOR"
    )


class MeshCodecPreview(PropertyGroup):
    placement: EnumProperty(
        name="Place",
        description="Where the decoded copy stands",
        items=[
            ("BESIDE", "Beside", "Next to the original"),
            ("OVER", "Over", "In the same place as the original, so that you see where they part"),
            ("FLIP", "Flip", "In the same place, with a button that switches between the two"),
        ],
        update=on_change,
        options=set(),
    )
    show_original: BoolProperty(
        name="Show Original",
        description="Switch between the original and the decoded copy",
        update=on_change,
        options=set(),
    )
    colors: EnumProperty(
        name="Color",
        description="What the colours of the decoded copy show",
        items=[
            ("MATERIALS", "Materials", "The object's own look"),
            ("FRAME", "Error on This Frame", "A heat map of how far each vertex is from its true place now"),
            ("WORST", "Worst Error", "A heat map of the furthest that each vertex ever is from its true place"),
            ("REGIONS", "Regions", "The clusters or segments that the codec cut the mesh into, if it does so"),
            ("NORMAL_FRAME", "Normal Error on This Frame", "A heat map of how far each normal is turned now"),
            ("NORMAL_WORST", "Worst Normal Error", "A heat map of the furthest that each normal is ever turned"),
        ],
        update=on_change,
        options=set(),
    )
    exaggerate: FloatProperty(
        name="Exaggerate",
        description="Magnify the error this many times, to see its shape. The file is not affected",
        default=1.0,
        min=1.0,
        soft_max=100.0,
        step=100,
        precision=0,
        update=on_change,
        options=set(),
    )
    keep: BoolProperty(
        name="Keep When Saving",
        description="Save the preview with the .blend. It holds every frame, so it can make the file much larger",
        default=True,  # for one that the first release saved; a new preview turns it off
        options=set(),
    )
    target: StringProperty(description="The target that the results were made for, in words")
    recipe: StringProperty(description="The settings that the results were made with, as JSON", default="{}")
    active_result: IntProperty(name="Codec", description="The codec whose figures are shown", min=0, options=set())
    results: CollectionProperty(type=MeshCodecResult, description="The figures of each codec shown")
    report: StringProperty(description="The comparison's HTML page")
    copies: CollectionProperty(type=MeshCodecCopy, description="The decoded objects")
    originals: CollectionProperty(type=MeshCodecOriginal, description="The objects that were previewed")
    blocks: CollectionProperty(type=MeshCodecBlock, description="Everything that the preview made")
    swatches: CollectionProperty(type=MeshCodecSwatch, description="The heat map's colours")
    legend: PointerProperty(type=bpy.types.Object, description="The heat map's scale in the scene")
    normal_legend: PointerProperty(type=bpy.types.Object, description="That scale for normals, in degrees")
    marker: PointerProperty(type=bpy.types.Object, description="Marks the vertex with the largest error")
    material: PointerProperty(type=bpy.types.Material, description="Shows the heat map in renders")
    collection: PointerProperty(type=bpy.types.Collection, description="Holds the copies and their captions")
    facing: FloatVectorProperty(
        description="Turns the row from along X to across the view", subtype="QUATERNION", size=4, default=(1, 0, 0, 0)
    )
    spacing: FloatProperty(description="The distance from one place in the row to the next")


CLASSES = (
    MeshCodecWorstNormal,
    MeshCodecResult,
    MeshCodecPainted,
    MeshCodecCopy,
    MeshCodecOriginal,
    MeshCodecBlock,
    MeshCodecSwatch,
    MeshCodecPreview,
)


def preview_of(scene: Any) -> Any:
    return scene.meshcodec_preview


def lists_of(preview: Any) -> tuple[Any, ...]:
    return preview.results, preview.copies, preview.originals, preview.blocks, preview.swatches


def made_by_preview(scene: bpy.types.Scene) -> set[bpy.types.ID]:
    return {entry.block for entry in preview_of(scene).blocks if entry.block}
