/** Fills in the API page with this service's address and its OpenAPI description. */

import { say } from "./dom.js";

for (const origin of document.querySelectorAll("[data-origin]")) origin.textContent = new URL("..", document.baseURI).href;
fetch("../openapi.yaml").then(async (response) => say("spec", await response.text()));
