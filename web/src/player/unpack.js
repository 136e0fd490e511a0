// All that a page runs at first: it carries the player deflated, which makes that a third of the size.

import { inflate } from "../coding/binary.js";
import { carriedBytes } from "./carried.js";

inflate(carriedBytes("player"), Infinity).then((bytes) => {
  const script = Object.assign(document.createElement("script"), {
    type: "module",
    text: new TextDecoder().decode(bytes),
  });
  document.body.append(script);
});
