"""A compressed or uncompressed animation into the scene."""

from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, StringProperty

from ..jobs.operator import Job
from ..jobs.steps import Steps
from ..jobs.workspace import Workspace, user_path
from ..settings import as_typed, is_given, is_ticked, path_property


class MESHCODEC_OT_import_animation(Job):
    """Bring in a .mcodec file, a point cache or a mesh sequence. The result plays without this extension"""

    bl_idname = "meshcodec.import_animation"
    bl_label = "Import Animation"

    filepath: path_property("A .mcodec, .npz, .pc2 or .mdd file, or the folder or any frame of an OBJ or PLY sequence")
    filter_glob: StringProperty(
        description="The files to list", default="*.mcodec;*.npz;*.pc2;*.mdd;*.obj;*.ply", options={"HIDDEN"}
    )
    mode: EnumProperty(
        name="Mode",
        description="How the mesh plays the animation",
        items=[
            ("AUTO", "Automatic", "Key per Frame for up to 250 frames, and Absolute Keys for more"),
            ("FRAMES", "Key per Frame", "A shape key for each frame. Exports to glTF and FBX, but is slow when long"),
            ("ABSOLUTE", "Absolute Keys", "Plays fast at any length. Exports to Alembic, but not to glTF or FBX"),
            ("COMPACT", "Compact", "A few shape keys with animated values: a small glTF or FBX for games and the web"),
            ("CACHE", "Mesh Cache", "A .pc2 file beside the .blend, for the longest shots. Not for glTF or FBX"),
            ("NODES", "Geometry Nodes", "The smallest .blend, and fast at any length. Not for glTF or FBX"),
        ],
    )
    tolerance: FloatProperty(
        name="Tolerance",
        description="How far Compact or Geometry Nodes may move a vertex from its place in the file. 0 follows a "
        ".mcodec file's own accuracy, and is otherwise 0.5% of the object's size for Compact and 0.1% for nodes",
        min=0.0,
        step=0.01,
        precision=5,
        unit="LENGTH",
    )
    custom_start: BoolProperty(name="Custom Start", description="Start on another frame than the file says")
    frame_start: FloatProperty(
        name="Start", description="The frame on which the animation starts", default=1.0, step=100, precision=1
    )
    speed: FloatProperty(name="Speed", description="2 plays twice as fast", default=1.0, min=0.01, max=100.0)
    loop: BoolProperty(name="Loop", description="Repeat for ever: the first frame follows the last")
    retime: BoolProperty(
        name="Retime", description="Keep the duration in seconds if the file's frame rate is not the scene's"
    )
    up_axis: EnumProperty(
        name="Up Axis",
        description="The axis that points up in the file",
        items=[
            ("AUTO", "Automatic", "Y for OBJ and for files made from OBJ, and otherwise Z"),
            ("Y", "Y", "As most other programs write it"),
            ("Z", "Z", "As in Blender: nothing is turned"),
        ],
    )
    scale: FloatProperty(
        name="Scale", description="Multiplies all positions: 0.01 turns centimetres into metres", default=1.0, min=1e-6
    )
    onto: StringProperty(
        name="Onto",
        description="Animate this object, which must have the same vertices. It keeps its materials and modifiers",
        options={"SKIP_SAVE"},
    )
    local_space: BoolProperty(
        name="Local Space",
        description="The file's positions are relative to that object, as in a cache that Blender exported as PC2",
    )
    rigid: BoolProperty(
        name="Transforms",
        description="Give each object its own keyed transform. One that does not deform then needs no shape keys",
        options={"SKIP_SAVE"},
    )
    own_collections: BoolProperty(
        name="Own Collections",
        description="Put objects only into the collections that the file names, and not into the active one too",
        options={"SKIP_SAVE"},
    )

    _suggested: tuple[str, float, float] | None = None
    """The file and scale for which a tolerance was last filled in, and that tolerance."""

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Any:
        for name in ("rigid", "own_collections"):
            if not is_given(self, name):
                setattr(self, name, True)
        if not is_given(self, "tolerance"):
            self.tolerance = 0.0  # and not what suited the last file
        if is_given(self, "filepath"):  # dropped on the window
            self.check(context)
            return context.window_manager.invoke_props_dialog(self, confirm_text="Import")
        self.filepath = bpy.path.abspath("//")  # or the browser would offer the .blend itself
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def check(self, context: bpy.types.Context) -> bool:
        """Keep Tolerance at the chosen file's accuracy, until the user types another."""
        *chosen, tolerance = self._suggested or ("", 0.0, 0.0)
        if self.mode == "NODES" and self.tolerance == tolerance != 0:
            self.tolerance = 0.0  # with which nodes follow each object's own accuracy, and its shading too
            return True
        if self.mode != "COMPACT" or self.tolerance not in (0.0, tolerance):
            return False
        if chosen == [self.filepath, self.scale] and self.tolerance == tolerance:
            return False
        from ..scene.building.options import suggested_tolerance

        self.tolerance = suggested_tolerance(self.filepath) * self.scale
        self._suggested = self.filepath, self.scale, self.tolerance
        return True

    def draw(self, context: bpy.types.Context) -> None:
        layout = self.layout
        layout.use_property_split, layout.use_property_decorate = True, False
        layout.prop(self, "mode")
        if self.mode in ("COMPACT", "NODES"):
            layout.prop(self, "tolerance")
            if not self.tolerance:
                layout.label(text="0 follows the file", icon="INFO")
        elif self.mode in ("ABSOLUTE", "CACHE"):
            layout.label(text="For glTF or FBX, use Compact", icon="INFO")
        start = layout.row(heading="Start")
        start.prop(self, "custom_start", text="")
        frame = start.row()
        frame.enabled = self.custom_start
        frame.prop(self, "frame_start", text="")
        for name in ("speed", "loop", "retime", "up_axis", "scale"):
            layout.prop(self, name)
        layout.prop_search(self, "onto", context.scene, "objects")
        if self.onto:
            layout.prop(self, "local_space")
        else:
            layout.prop(self, "rigid")
            layout.prop(self, "own_collections")

    def steps(self, space: Workspace) -> Steps[str]:
        from ..scene.building.importing import import_file
        from ..scene.building.options import ImportOptions

        if self.options.is_invoke:
            self.check(bpy.context)  # the file browser does not, for a file that is picked with the keyboard
        options = ImportOptions(
            path=user_path(self.filepath),
            mode=self.mode,
            tolerance=as_typed(self.tolerance),
            frame_start=as_typed(self.frame_start) if is_ticked(self, "custom_start", "frame_start") else None,
            speed=as_typed(self.speed),
            loop=self.loop,
            retime=self.retime,
            up_axis=self.up_axis,
            scale=as_typed(self.scale),
            onto=self.onto,
            local_space=self.local_space,
            rigid=self.rigid,
            own_collections=self.own_collections,
        )
        return import_file(options, space)
