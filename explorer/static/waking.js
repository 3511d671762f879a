// With `panel serve --num-procs`, a process can serve the page's scripts only after it has served the page itself.
// If one is refused, ask for the page on each of the browser's connections, which wakes their processes, and load again.
{
  const CONNECTIONS = 6, MOST_TRIES = 5, TRIES = "clusterbound-waking";
  const refused = ({name, responseStatus}) => responseStatus === 404 && /\/static\/extensions\/.*(\.js|\.css|icons)/.test(name);
  new PerformanceObserver(async (entries, observer) => {
    const tries = +sessionStorage.getItem(TRIES);
    if (tries >= MOST_TRIES || !entries.getEntries().some(refused)) return;
    observer.disconnect();
    sessionStorage.setItem(TRIES, tries + 1);
    const wake = () => fetch(location.pathname, {cache: "no-store"}).then((response) => response.text());
    await Promise.allSettled(Array.from({length: CONNECTIONS}, wake));
    location.reload();
  }).observe({type: "resource", buffered: true});
}
