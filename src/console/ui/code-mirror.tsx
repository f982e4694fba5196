import { defaultKeymap, history, historyKeymap } from '@codemirror/commands';
import { javascript } from '@codemirror/lang-javascript';
import { json } from '@codemirror/lang-json';
import { bracketMatching, indentOnInput, syntaxHighlighting } from '@codemirror/language';
import { setDiagnostics } from '@codemirror/lint';
import { Annotation, EditorState } from '@codemirror/state';
import { EditorView, keymap, lineNumbers, placeholder as showPlaceholder } from '@codemirror/view';
import { classHighlighter } from '@lezer/highlight';
import { type ReactNode, useEffect, useEffectEvent, useState } from 'react';

export interface CodeProps {
  label: string;
  value: string;
  onChange(value: string): void;
  language: 'json' | 'javascript' | 'text';
  placeholder?: string;
  isReadOnly?: boolean;
  /** Underlined in the text, from `offset` to the end of that word. */
  problem?: { message: string; offset?: number | null } | null;
}

const LANGUAGES = { json, javascript, text: () => [] };
const FROM_OUTSIDE = Annotation.define<true>();

// Left to itself, Chrome gives text that replaces a selection an inline style, which the page's policy refuses.
const TYPE_OVER = EditorView.domEventHandlers({
  beforeinput({ inputType, data: insert }, view) {
    // The editor's own copy of the selection may lag behind.
    const selection = getSelection();
    const range = selection?.rangeCount ? selection.getRangeAt(0) : undefined;
    if (inputType !== 'insertText' || !insert || !range || range.collapsed || view.state.readOnly)
      return false;
    const from = view.posAtDOM(range.startContainer, range.startOffset);
    const to = view.posAtDOM(range.endContainer, range.endOffset);
    const anchor = from + view.state.toText(insert).length;
    view.dispatch({ changes: { from, to, insert }, selection: { anchor }, userEvent: 'input.type' });
    return true;
  },
});

/** Tab is left to the browser, so the keyboard is never trapped. */
export default function CodeMirror(props: CodeProps): ReactNode {
  const { label, value, language, placeholder, isReadOnly = false, problem } = props;
  const [parent, setParent] = useState<HTMLElement | null>(null);
  const [view, setView] = useState<EditorView>();
  const changed = useEffectEvent((text: string) => props.onChange(text));
  const firstText = useEffectEvent(() => value);

  useEffect(() => {
    if (!parent) return;
    const created = new EditorView({
      parent,
      doc: firstText(),
      extensions: [
        EditorView.cspNonce.of(document.querySelector<HTMLElement>('meta[property=csp-nonce]')?.nonce ?? ''),
        EditorView.contentAttributes.of({ 'aria-label': label, tabindex: '0' }),
        EditorState.readOnly.of(isReadOnly),
        EditorView.lineWrapping,
        language === 'text' ? [] : lineNumbers(),
        placeholder ? showPlaceholder(placeholder) : [],
        LANGUAGES[language](),
        syntaxHighlighting(classHighlighter),
        bracketMatching(),
        indentOnInput(),
        history(),
        TYPE_OVER,
        keymap.of([...defaultKeymap, ...historyKeymap]),
        EditorView.updateListener.of(({ docChanged, state, transactions }) => {
          if (docChanged && !transactions.some((step) => step.annotation(FROM_OUTSIDE)))
            changed(state.doc.toString());
        }),
      ],
    });
    setView(created);
    return () => created.destroy();
  }, [parent, label, language, placeholder, isReadOnly]);

  useEffect(() => {
    if (!view || view.state.doc.toString() === value) return;
    const changes = { from: 0, to: view.state.doc.length, insert: value };
    view.dispatch({ changes, annotations: FROM_OUTSIDE.of(true) });
  }, [view, value]);

  const { message, offset } = problem ?? {};
  useEffect(() => {
    if (!view) return;
    const { state } = view;
    const from = Math.max(0, Math.min(offset ?? 0, state.doc.length - 1));
    const to = Math.min(from + (/^[\w-]+/.exec(state.sliceDoc(from))?.[0].length ?? 1), state.doc.length);
    const marks = message && offset != null ? [{ from, to, message, severity: 'error' as const }] : [];
    view.dispatch(setDiagnostics(state, marks));
  }, [view, message, offset]);

  return <div ref={setParent} />;
}
