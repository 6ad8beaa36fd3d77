// The two modules that the build supplies.

declare module "built" {
  /** The WebAssembly module, in gzip and then base 64. */
  export const wasm: string;
  export const worker: string;
  export const examples: { title: string; name: string; text: string }[];
  /** The files that the examples read. */
  export const data: Record<string, string>;
}

declare module "heapsim-wasm" {
  export default function createModule(settings: object): Promise<{ FS: any; _serve: () => number }>;
}
