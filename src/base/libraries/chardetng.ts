export { EncodingDetector } from "chardetng-wasm/dist/chardetng_wasm.js";
