import js from "@eslint/js";

export default [js.configs.recommended, { rules: { "no-undef": "off" } }]; // the type check finds unknown names
