// The page's work lives in the browser, so it outlasts a reload and a restart of the server.
// Each tab has its own; a new tab takes up the latest work on the same case.
const MOST_KEPT = 8;

const done = (request) =>
  new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });

/** Resolves to `{ saved, save }`. Where the browser stores nothing, `lost` is called. */
export async function openStore(fingerprint, lost) {
  try {
    const opening = indexedDB.open("npiplan");
    opening.onupgradeneeded = () => opening.result.createObjectStore("work", { keyPath: "key" });
    const database = await done(opening);
    const table = () => database.transaction("work", "readwrite").objectStore("work");
    const all = (await done(table().getAll())).sort((a, b) => b.time - a.time);
    const own = all.filter((entry) => entry.fingerprint === fingerprint);
    const reloaded = performance.getEntriesByType("navigation")[0]?.type !== "navigate";
    const entry = own.find(({ key }) => key === sessionStorage.work);
    const key = reloaded && entry ? entry.key : `${Date.now()}-${Math.random()}`;
    sessionStorage.work = key;
    for (const old of all.slice(MOST_KEPT)) if (old.key !== key) table().delete(old.key);
    const save = (state) => {
      const store = table();
      store.transaction.onabort = lost;
      store.put({ key, fingerprint, time: Date.now(), state });
      store.transaction.commit();
    };
    return { saved: (entry ?? own[0])?.state, save };
  } catch {
    lost();
    return { save() {} };
  }
}
