import { MeshCodecLoader } from "meshcodec/three";
import * as THREE from "three";
import { OrbitControls } from "three/addons/controls/OrbitControls.js";

const file = new URLSearchParams(location.search).get("file") ?? "shot.mcodec";
const {
  scene: shot,
  animations: [clip],
} = await new MeshCodecLoader().loadAsync(file);
const mixer = new THREE.AnimationMixer(shot);
const action = mixer.clipAction(clip).play();

const canvas = document.querySelector("canvas");
const renderer = new THREE.WebGLRenderer({ canvas, antialias: true, alpha: true });
const sun = new THREE.DirectionalLight("white", 2);
sun.position.set(-1, 2, 3);
const scene = new THREE.Scene().add(shot, sun, new THREE.HemisphereLight("white", "#333"));

const { center, radius } = new THREE.Box3().setFromObject(shot).getBoundingSphere(new THREE.Sphere());
const camera = new THREE.PerspectiveCamera(40, 1, radius / 100, radius * 100);
camera.position.set(1.5, 1, 3).multiplyScalar(radius).add(center);
const controls = new OrbitControls(camera, canvas);
controls.target.copy(center);

const scrub = document.querySelector("input");
scrub.oninput = () => Object.assign(action, { paused: true, time: scrub.valueAsNumber * clip.duration });

let last;
renderer.setAnimationLoop((now) => {
  mixer.update((now - (last ?? now)) / 1000);
  last = now;
  scrub.valueAsNumber = action.time / clip.duration || 0;
  renderer.setSize(canvas.clientWidth, canvas.clientHeight, false);
  camera.aspect = canvas.clientWidth / canvas.clientHeight;
  camera.updateProjectionMatrix();
  controls.update();
  renderer.render(scene, camera);
  document.body.className = "ready";
});
