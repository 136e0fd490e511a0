// One program draws faces, lines and points, each as instances of a shape.

export const [POSITION, DIRECTION, COLOR, HEAT, ROWS] = [0, 1, 2, 3, 4];
export const STYLES = { triangles: 0, lines: 1, points: 2, wires: 3 };
/** Nine even stops of viridis (Smith and van der Walt, CC0), as in Blender's preview. */
export const RAMP = ["440154", "472d7b", "3b528b", "2c728e", "21918c", "28ae80", "5ec962", "addc30", "fde725"];

const stops = RAMP.map((hex) => `vec3(${[0, 2, 4].map((at) => `0x${hex.slice(at, at + 2)}`)}) / 255.`);

const VERTEX = `#version 300 es
layout(location = ${POSITION}) in vec3 position;
layout(location = ${DIRECTION}) in vec3 direction;
layout(location = ${COLOR}) in vec4 color;
layout(location = ${HEAT}) in float heat;
layout(location = ${ROWS}) in mat3x4 rows;
uniform mat3 rotation;
uniform vec4 bounds, lens;
uniform vec3 offset;
uniform vec2 space;
out vec3 along, tint;
out float share;
vec3 upright(vec3 v) { return space.y > 0. ? vec3(v.x, v.z, -v.y) : v; }
void main() {
  vec3 world = upright(vec4(position, 1) * rows) * space.x;
  vec3 eye = rotation * (world - bounds.xyz) / bounds.w - offset;
  mat3 axes = transpose(mat3(rows));
  mat3 cofactors = mat3(cross(axes[1], axes[2]), cross(axes[2], axes[0]), cross(axes[0], axes[1]));
  along = rotation * upright(cofactors * direction);
  along /= max(length(along), 1e-30);
  tint = color.rgb;
  share = heat;
  gl_Position = vec4(eye.xy * lens.xy, -eye.z - lens.z, -eye.z);
  gl_PointSize = lens.w;
}`;

const FRAGMENT = `#version 300 es
precision highp float;
uniform int style;
uniform vec4 material;
uniform float heatScale;
in vec3 along, tint;
in float share;
out vec4 pixel;
const vec3 KEY = normalize(vec3(-.4, .6, .7));
const vec3 RAMP[9] = vec3[](${stops});
void main() {
  vec3 n = along / max(length(along), 1e-9) * (along.z < 0. ? -1. : 1.);
  float light = .1 + .6 * max(dot(n, KEY), 0.) + .25 * n.z;
  if (style == ${STYLES.lines}) light = .08 + .85 * pow(max(1. - dot(n, KEY) * dot(n, KEY), 0.), 2.);
  if (style == ${STYLES.points}) light = 1. - 1.5 * dot(gl_PointCoord - .5, gl_PointCoord - .5);
  vec3 base = material.rgb * tint;
  if (heatScale > 0.) {
    float stop = clamp(share * heatScale, 0., .9999) * 8.;
    base = pow(mix(RAMP[int(stop)], RAMP[int(stop) + 1], fract(stop)), vec3(2.2)) * 1.2;
  }
  base = max(base, 0.);
  // A grey sheen lifts dark colours off the dark page. The heat map gets little, so as to match its legend.
  float sheen = exp(-5. * max(base.r, max(base.g, base.b))) * (heatScale > 0. ? .04 : .04 + .14 * light * light);
  vec3 shade = (base * light + sheen) * (style == ${STYLES.wires} ? .12 : 1.);
  pixel = vec4(pow(shade, vec3(1. / 2.2)), 1);
}`;

/** Make the program current, and return what finds its uniforms. @param {WebGL2RenderingContext} gl */
export function useProgram(gl) {
  const program = gl.createProgram();
  for (const [type, source] of new Map([
    [gl.VERTEX_SHADER, VERTEX],
    [/** @type {number} */ (gl.FRAGMENT_SHADER), FRAGMENT],
  ])) {
    const shader = /** @type {WebGLShader} */ (gl.createShader(type));
    gl.shaderSource(shader, source);
    gl.compileShader(shader);
    if (!gl.getShaderParameter(shader, gl.COMPILE_STATUS))
      throw new Error(`WebGL refuses a shader: ${gl.getShaderInfoLog(shader)}`);
    gl.attachShader(program, shader);
  }
  gl.linkProgram(program);
  gl.useProgram(program);
  const found = new Map();
  return (/** @type {string} */ name) =>
    found.get(name) ?? found.set(name, gl.getUniformLocation(program, name)).get(name);
}
