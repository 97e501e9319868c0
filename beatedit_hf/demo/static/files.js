// Moves files between the visitor's disk and the page.

const MIDI_FILE = /\.midi?$/i;
const SCORE_FILE = /\.(musicxml|xml|mxl|abc)$/i;
const TIMES_FILE = /\.(txt|csv|tsv|beats|lab)$/i;
const ABC_KEY = /^\s*K:/m; // a tune is often saved as plain text too

/** Return a file as parcels.py takes it: its name, and its bytes deflated and in base64. */
async function pack(file, megabytes) {
  if (file.size > megabytes * 2 ** 20) {
    const advice = /xml$/i.test(file.name) ? " Export it as compressed MusicXML (.mxl)." : "";
    throw new Error(`${file.name} is larger than the ${megabytes} MB that this page takes.${advice}`);
  }
  const deflated = await new Response(file.stream().pipeThrough(new CompressionStream("deflate")))
    .arrayBuffer()
    .catch(() => Promise.reject(new Error(`${file.name} cannot be read. Is it a folder?`)));
  const characters = Array.from(new Uint8Array(deflated), (byte) => String.fromCharCode(byte));
  return { name: file.name, data: btoa(characters.join("")) };
}

/** Hand the visitor a file whose `data` is in base64. */
function save({ name, data }) {
  const bytes = Uint8Array.from(atob(data), (character) => character.charCodeAt(0));
  const href = URL.createObjectURL(new Blob([bytes], { type: "application/octet-stream" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/**
 * Return the first piece of `music` among `files`, the first file of `times`, and the `others`. A `score` that comes
 * with a MIDI file is set apart, if the page `takesScore`.
 */
async function sortFiles(files, takesScore) {
  const startOf = async (file) => (await file.slice(0, 2 ** 16).text()).replaceAll("\0", ""); // UTF-16 too
  const isTimes = async (file) => TIMES_FILE.test(file.name) && !ABC_KEY.test(await startOf(file));
  const areTimes = await Promise.all(files.map(isTimes));
  const pieces = files.filter((_, at) => !areTimes[at]);
  const named = (pattern) => pieces.find(({ name }) => pattern.test(name));
  const score = takesScore && named(MIDI_FILE) ? named(SCORE_FILE) : undefined;
  const [music, times] = [score ? named(MIDI_FILE) : pieces[0], files[areTimes.indexOf(true)]];
  return { music, score, times, others: files.filter((file) => ![music, score, times].includes(file)) };
}

/** Call `onFiles` with the files of a `chooser`, and those dropped anywhere in the window while `root` is on show. */
function takeFiles(root, chooser, onFiles) {
  chooser.addEventListener("change", () => {
    onFiles([...chooser.files]);
    chooser.value = "";
  });
  const listen = (type, handle) =>
    window.addEventListener(type, (event) => {
      if (!root.offsetParent || !event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      handle(event);
    });
  listen("dragover", () => root.classList.add("dropping"));
  listen("dragleave", ({ relatedTarget }) => relatedTarget || root.classList.remove("dropping"));
  listen("drop", ({ dataTransfer }) => {
    root.classList.remove("dropping");
    onFiles([...dataTransfer.files]);
  });
}
