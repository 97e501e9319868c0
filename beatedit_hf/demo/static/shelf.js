// Keeps each tab's history in the browser's own database, so that the work outlasts a reload.

const SHELF = "beatedit-work-1"; // count up when the shape of a state changes
const SHELF_LIFE = 7 * 24 * 3600 * 1000; // milliseconds

const outcomeOf = (request) =>
  new Promise((resolve, reject) => {
    request.onsuccess = request.oncomplete = () => resolve(request.result);
    request.onerror = request.onabort = () => reject(request.error);
  });

class Shelf {
  /** False while the last history is not stored, as it never is in a browser that allows no storage. */
  isSafe = true;

  /** Return this tab's `own` history and the `latest` of any tab, if there are such. Old ones are thrown out. */
  async open() {
    const opening = indexedDB.open(SHELF);
    opening.onupgradeneeded = () => opening.result.createObjectStore("work", { keyPath: "tab" });
    this.database = await outcomeOf(opening);
    const all = (await outcomeOf(this.store().getAll())).sort((one, other) => other.time - one.time);
    const fresh = all.filter(({ time }) => Date.now() - time < SHELF_LIFE);
    for (const { tab } of all.slice(fresh.length)) this.store().delete(tab);

    const own = fresh.find(({ tab }) => tab === sessionStorage[SHELF]);
    // A duplicated tab starts with the name of its original, and must not write over that one's work.
    const isReload = window.performance.getEntriesByType("navigation")[0]?.type === "reload";
    this.tab = own && isReload ? own.tab : String(Math.random());
    return { own: own?.history, latest: fresh.find(({ history }) => history.present)?.history };
  }

  store = () => this.database.transaction("work", "readwrite").objectStore("work");

  async put(history) {
    this.isSafe = false;
    this.last = history;
    const store = this.store();
    store.put({ tab: this.tab, time: Date.now(), history });
    sessionStorage[SHELF] = this.tab;
    await outcomeOf(store.transaction);
    this.isSafe = history === this.last;
  }

  clear = async () => outcomeOf(this.store().clear());
}
