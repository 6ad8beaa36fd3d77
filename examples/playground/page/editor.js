// CodeMirror, with a mark for the line of an error and one for the line of a step.
import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { bracketMatching, indentOnInput, StreamLanguage, syntaxHighlighting } from "@codemirror/language";
import { lua } from "@codemirror/legacy-modes/mode/lua";
import { EditorState, StateEffect, StateField } from "@codemirror/state";
import { Decoration, EditorView, keymap, lineNumbers } from "@codemirror/view";
import { classHighlighter } from "@lezer/highlight";

/** @type {import("@codemirror/state").StateEffectType<import("@codemirror/view").DecorationSet>} */
const setMark = StateEffect.define();
const mark = StateField.define({
  create: () => Decoration.none,
  update: (marks, change) =>
    change.effects.find((effect) => effect.is(setMark))?.value ?? marks.map(change.changes),
  provide: (field) => EditorView.decorations.from(field),
});

/** @param {HTMLElement} parent @param {() => void} onEdit */
export function makeEditor(parent, onEdit) {
  const extensions = [
    lineNumbers(), history(), bracketMatching(), indentOnInput(), mark, StreamLanguage.define(lua),
    syntaxHighlighting(classHighlighter),
    keymap.of([...defaultKeymap, ...historyKeymap]), // Tab leaves the editor
    EditorView.contentAttributes.of({ "aria-label": "Lua script" }),
    EditorView.updateListener.of((update) => update.docChanged && onEdit()),
  ];
  const view = new EditorView({ parent });
  return {
    text: () => view.state.doc.toString(),
    /** @param {string} doc */
    open: (doc) => view.setState(EditorState.create({ doc, extensions })),

    /**
     * Marks one line, or none, and scrolls the editor but not the page to it.
     * @param {string} kind
     * @param {unknown} number
     */
    mark(kind, number = undefined) {
      const known = typeof number === "number" && Number.isInteger(number) && number >= 1;
      const from = known ? view.state.doc.line(Math.min(number, view.state.doc.lines)).from : -1;
      view.dispatch({ effects: setMark.of(Decoration.set(known ? Decoration.line({ class: kind }).range(from) : [])) });
      const { top, bottom } = view.lineBlockAt(Math.max(from, 0)), scroller = view.scrollDOM;
      if (known && (top < scroller.scrollTop || bottom > scroller.scrollTop + scroller.clientHeight)) {
        scroller.scrollTop = top - scroller.clientHeight / 2;
      }
    },
  };
}
