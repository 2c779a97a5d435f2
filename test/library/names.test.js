import assert from "node:assert/strict";
import { test } from "node:test";
import { foldAccents } from "#src/base/accents.js";
import { albumFolderOf } from "#src/song/disc-folder.js";

test("a folder that holds a part of an album belongs to the folder above", () => {
  for (const name of ["CD1", "cd 02", "Disc Two", "Disk_3 - Live", "Side B", "Vol 2", "Vol. II", "Box (Part 1)", "LP1"])
    assert.equal(albumFolderOf(`Box/${name}`), "Box", name);
  for (const folder of ["Pop/Disco", "Pop/Sides", "Pop/Party", "Pop/Volta", "Pop/Help 2", "CD1", ""])
    assert.equal(albumFolderOf(folder), folder);
});

test("folding takes accents off Latin letters, and leaves the marks that make other letters", () => {
  assert.equal(foldAccents("Søren’s Café, Łódź, STRAẞE"), "soren's cafe, lodz, strasse");
  assert.notEqual(foldAccents("が"), foldAccents("か"));
});
