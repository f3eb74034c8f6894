// A third party's widget: plain JavaScript that knows only `window.shop`.
// `tsc` checks it against the types in ../types.

const FREE_DELIVERY_CENTS = 4000;

const root = /** @type {HTMLElement} */ (document.getElementById("widget"));
root.innerHTML = `
  <div class="heading"><h2>Free delivery</h2><span class="muted">third-party script</span></div>
  <progress max="${FREE_DELIVERY_CENTS}" aria-label="Progress to free delivery"></progress>
  <p class="status"></p>
  <button class="quiet">Top up with honey</button>
  <p class="problem" role="alert"></p>`;
const [progress] = root.querySelectorAll("progress");
const [status, button, problem] = root.querySelectorAll("p, button");

function show() {
  const { customer, cents } = shop.getContext();
  const missing = FREE_DELIVERY_CENTS - cents;
  const news = missing > 0 ? `€${(missing / 100).toFixed(2)} to go` : "You have it";
  progress.value = cents;
  // Never `innerHTML` here: the name is whatever someone typed.
  status.textContent = customer ? `${news}, ${customer}.` : `${news}.`;
  problem.textContent = "";
}

button.addEventListener("click", () => {
  try {
    shop.send("item:added", { sku: "honey" });
    shop.send("notice:posted", "The delivery widget added honey.");
  } catch (error) {
    const { reason, message } = /** @type {ShopError} */ (error);
    problem.textContent = reason ?? message;
  }
});

shop.watch(show);
show();
