import { byId } from './dom.js';

/** The tab list, with the arrow keys that one is expected to have. */
export class Tabs {
  private readonly tabs = [...document.querySelectorAll<HTMLElement>('[role=tab]')];

  constructor(private readonly onSelect: (panel: string) => void) {
    const { tabs } = this;
    for (const [index, tab] of tabs.entries()) {
      tab.onclick = () => this.select(index);
      tab.onkeydown = (event) => {
        const moves = {
          ArrowLeft: index - 1,
          ArrowRight: (index + 1) % tabs.length,
          Home: 0,
          End: -1,
        };
        if (!(event.key in moves) || event.altKey) return;
        event.preventDefault();
        const next = tabs.at(moves[event.key as keyof typeof moves])!;
        next.focus();
        next.click();
      };
    }
  }

  select(chosen: number): void {
    for (const [index, tab] of this.tabs.entries()) {
      const panel = tab.getAttribute('aria-controls')!;
      tab.setAttribute('aria-selected', String(index === chosen));
      tab.tabIndex = index === chosen ? 0 : -1;
      byId(panel).hidden = index !== chosen;
      if (index === chosen) this.onSelect(panel);
    }
  }
}
