export function byId<E extends HTMLElement = HTMLElement>(id: string): E {
  return document.getElementById(id) as E;
}

/** Strings become text nodes. Nothing on this page is ever parsed as HTML. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className: string,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

const NUMBERS = new Intl.NumberFormat('en');

export function digits(number: number): string {
  return NUMBERS.format(number);
}

export function counted(count: number, noun: string): string {
  return `${digits(count)} ${noun}${count === 1 ? '' : 's'}`;
}

/** Names `count` items from `first`, counted from 1 as people do: `Records 51–100`. */
export function span(noun: string, first: number, count: number): string {
  return count === 1
    ? `${noun} ${digits(first + 1)}`
    : `${noun}s ${digits(first + 1)}–${digits(first + count)}`;
}
