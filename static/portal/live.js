// A live page: counts down from the time left that the server sent, and says when the server cannot be reached.
(function () {
  const ends = new WeakMap();
  const two = (number) => String(number).padStart(2, "0");

  function count() {
    for (const element of document.querySelectorAll("[data-left]")) {
      if (!ends.has(element)) ends.set(element, performance.now() + Number(element.dataset.left));
      const left = Math.max(0, Math.floor((ends.get(element) - performance.now()) / 1000));
      const hours = Math.floor(left / 3600);
      const minutes = Math.floor(left / 60) % 60;
      element.textContent = `${hours ? `${hours}:${two(minutes)}` : minutes}:${two(left % 60)}`;
      element.classList.toggle("short", left < 30);
    }
  }

  // A part that is being replaced under the pointer or the keyboard would lose the click or the focus.
  let isPressed = false;
  document.addEventListener("pointerdown", () => (isPressed = true));
  ["pointerup", "pointercancel"].forEach((name) => document.addEventListener(name, () => (isPressed = false)));
  document.addEventListener("htmx:beforeSwap", (event) => {
    if (isPressed && event.detail.xhr.status === 200 && event.detail.target.matches(".live")) event.detail.shouldSwap = false;
  });

  // Moves and a retention price are asked for only once a bidder offers less than it holds.
  function fold() {
    for (const product of document.querySelectorAll("fieldset[data-held]")) {
      const [offered, ...others] = product.querySelectorAll("input");
      const isWhole = Number(offered.value) >= Number(product.dataset.held) && others.every((each) => !each.value);
      product.querySelectorAll(".further").forEach((each) => (each.hidden = isWhole));
      product.querySelector(".hint").hidden = !isWhole;
    }
  }
  ["input", "htmx:afterSettle"].forEach((name) => document.addEventListener(name, fold));
  fold();

  document.addEventListener("htmx:afterRequest", (event) => (document.getElementById("offline").hidden = event.detail.successful));
  document.addEventListener("htmx:afterSwap", count);
  setInterval(count, 250);
  count();
})();
