import { after } from "node:test";

let end = () => {};
after(() => end());

/** Lasts until the file's last test has ended. Start what is shared with top-level await, before the first test. */
export const fileScope = {
  after(step) {
    end = step;
  },
};
