import {
  DynamicDrawUsage,
  InstancedBufferGeometry,
  InstancedInterleavedBuffer,
  InterleavedBufferAttribute,
  Mesh,
  type BufferGeometry,
  type Material,
} from "three";

const MIN_INSTANCES = 64;

/** Many copies of one shape, drawn in one call. Each has a vec4 for each of the named attributes. */
export class Batch extends Mesh<InstancedBufferGeometry> {
  readonly #names: readonly string[];
  #buffer!: InstancedInterleavedBuffer;

  constructor(name: string, shape: BufferGeometry, material: Material, attributes: readonly string[]) {
    super(new InstancedBufferGeometry().setIndex(shape.index), material);
    this.name = name;
    this.frustumCulled = false;
    this.receiveShadow = true;
    this.#names = attributes;
    for (const [key, attribute] of Object.entries(shape.attributes))
      this.geometry.setAttribute(key, attribute);
    this.geometry.drawRange = { ...shape.drawRange };
    this.#allocate(MIN_INSTANCES);
    this.fill(0);
  }

  /** Sets the number of copies, and returns the array in which to write them, one after another. */
  fill(count: number): Float32Array {
    const capacity = this.#buffer.count;
    if (count > capacity || (capacity > MIN_INSTANCES && count < capacity / 16)) {
      this.#allocate(Math.max(2 * count, MIN_INSTANCES));
    }
    this.geometry.instanceCount = count;
    // Not `visible`, which is the user's to set.
    this.layers.mask = Number(count > 0);
    this.#buffer.clearUpdateRanges();
    this.#buffer.addUpdateRange(0, count * this.#buffer.stride);
    this.#buffer.needsUpdate = true;
    return this.#buffer.array as Float32Array;
  }

  // The shape is only in place once a shader has put it there, so there is nothing for three.js to hit.
  override raycast(): void {}

  #allocate(capacity: number): void {
    // Only the copies' buffer is freed: another batch may be drawing the same shape.
    const { index, attributes } = this.geometry;
    const copies = Object.entries(attributes).filter(([name]) => this.#names.includes(name));
    Object.assign(this.geometry, { index: null, attributes: Object.fromEntries(copies) }).dispose();
    Object.assign(this.geometry, { index, attributes });
    const stride = 4 * this.#names.length;
    this.#buffer = new InstancedInterleavedBuffer(new Float32Array(capacity * stride), stride);
    this.#buffer.setUsage(DynamicDrawUsage);
    this.#names.forEach((name, i) => {
      this.geometry.setAttribute(name, new InterleavedBufferAttribute(this.#buffer, 4, 4 * i));
    });
  }
}
