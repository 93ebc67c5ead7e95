// Editing on the details page.

import { rateByKeys } from "./fields.js";

rateByKeys(() => document.querySelector(".editable"));
