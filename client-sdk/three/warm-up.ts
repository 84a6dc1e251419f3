import { Mesh, ShaderMaterial, Texture, WebGLRenderTarget } from "three";
import type { Camera, IUniform, Material, Scene, WebGLRenderer } from "three";
import { nextTask } from "./slices.ts";

/**
 * Compiles the shaders of all that is visible in a scene, and sends their textures, a step in each task. Left to the
 * first frame, that would stop the page until the GPU had done it all. It ends early once `wanted` is false.
 */
export async function warmUp(
  renderer: WebGLRenderer,
  scene: Scene,
  camera: Camera,
  wanted: () => boolean,
): Promise<void> {
  await nextTask();
  if (!wanted()) return;
  const meshes = new Map<Material | Material[], Mesh>();
  scene.traverseVisible((object) => object instanceof Mesh && meshes.set(object.material, object));
  // Without the extension, `compileAsync` does what `compile` does, and warns.
  const compile = async (mesh: Mesh) =>
    renderer.extensions.has("KHR_parallel_shader_compile")
      ? renderer.compileAsync(mesh, camera, scene)
      : renderer.compile(mesh, camera, scene);
  // A shader that draws into a texture, as shadows are drawn, is not the one that would draw on the screen.
  const [screen, texture] = [renderer.getRenderTarget(), new WebGLRenderTarget()];
  renderer.initRenderTarget(texture);
  const compiling: Promise<unknown>[] = [];
  for (const mesh of meshes.values()) {
    await nextTask();
    if (!wanted()) break;
    compiling.push(compile(mesh));
    if (!mesh.customDepthMaterial) continue;
    renderer.setRenderTarget(texture);
    compiling.push(compile(new Mesh(mesh.geometry, mesh.customDepthMaterial)));
    renderer.setRenderTarget(screen);
  }
  texture.dispose();
  await Promise.all(compiling);
  await caughtUp(renderer.getContext() as WebGL2RenderingContext);
  // Asking for these waits for all that the GPU has to do, which is nothing until the first frame.
  for (const program of renderer.info.programs!) {
    await nextTask();
    if (!wanted()) return;
    if (program.usedTimes > 0) program.getUniforms();
  }
  for (const uniform of texturesOf([...meshes.keys()].flat())) {
    await nextTask();
    if (!wanted()) return;
    if (uniform.value) renderer.initTexture(uniform.value);
  }
}

/** As uniforms, since a texture may be replaced before its turn. */
function texturesOf(materials: readonly Material[]): Set<IUniform<Texture>> {
  const uniforms = materials.flatMap((each) =>
    each instanceof ShaderMaterial ? Object.values(each.uniforms) : [],
  );
  return new Set(uniforms.filter(({ value }) => value instanceof Texture));
}

/** Resolves when the GPU has done all that it was given. In a browser that cannot compile in parallel, that is the wait. */
async function caughtUp(gl: WebGL2RenderingContext): Promise<void> {
  const fence = gl.fenceSync(gl.SYNC_GPU_COMMANDS_COMPLETE, 0);
  gl.flush();
  // Once the context is lost, there is no fence, or it has no status.
  while (fence && gl.getSyncParameter(fence, gl.SYNC_STATUS) === gl.UNSIGNALED) await nextTask();
  gl.deleteSync(fence);
}
