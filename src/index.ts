export { ElbaError } from "./core/errors";
