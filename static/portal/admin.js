// Django's admin leaves its search boxes without a name for screen readers.
function nameSearchBoxes() {
  for (const box of document.querySelectorAll("#searchbar, .select2-search__field")) {
    const label = box.closest(".form-row, form").querySelector("label");
    box.setAttribute("aria-label", label.textContent.trim() || label.querySelector("img").alt);
  }
  for (const choice of document.querySelectorAll(".select2-selection")) {
    const row = choice.closest(".form-row, td");
    choice.removeAttribute("aria-labelledby");
    for (const part of [choice, ...choice.querySelectorAll("[role=textbox]")]) {
      part.setAttribute("aria-label", (row.querySelector("label") || row).textContent.trim());
    }
  }
}

// Its pickers are made when jQuery is ready, which can be after the page has loaded.
if (window.django?.jQuery) django.jQuery(nameSearchBoxes);
else nameSearchBoxes();
