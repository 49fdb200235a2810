import {
  PAGE_COLUMNS,
  PAGE_ROWS,
  type Page,
  type Progress,
  type Request,
  type Row,
} from '../messages.js';
import { byId, digits, element, span } from './dom.js';

/** The table of records, and the controls that move it through the file. */
export class RecordTable {
  private readonly table = byId<HTMLTableElement>('table');
  private readonly body = this.table.tBodies[0];
  private page: Page | undefined;
  private progress: Progress | undefined;
  /** The record that was asked for last, which may not be shown yet. */
  private wanted = 0;
  private firstColumn = 0;
  private takesFocus = false;

  constructor(private readonly ask: (request: Request) => void) {
    this.onPress('first', () => this.go(0));
    this.onPress('previous', () => this.go(this.pageStart - PAGE_ROWS));
    this.onPress('next', () => this.go(this.pageStart + PAGE_ROWS));
    this.onPress('last', () => this.go(Infinity));
    this.onPress('previous-columns', () => this.go(this.wanted, this.firstColumn - PAGE_COLUMNS));
    this.onPress('next-columns', () => this.go(this.wanted, this.firstColumn + PAGE_COLUMNS));
    byId('jump').onsubmit = (event) => {
      event.preventDefault();
      this.takesFocus = true;
      this.go(byId<HTMLInputElement>('jump-to').valueAsNumber - 1);
    };
    this.body.onkeydown = (event) => this.onKey(event);
  }

  /** Empties the table, and asks for the first page of a new file. */
  start(): void {
    this.page = this.progress = undefined;
    this.table.tHead!.replaceChildren();
    this.body.replaceChildren();
    this.go(0, 0);
  }

  showProgress(progress: Progress): void {
    this.progress = progress;
    this.showControls();
  }

  show(page: Page): void {
    const takesFocus = this.takesFocus || this.body.contains(document.activeElement);
    const isAcross = page.firstColumn !== this.page?.firstColumn;
    this.page = page;
    this.wanted = Math.max(0, Math.min(this.wanted, page.first + page.count - 1));
    this.takesFocus = false;

    const headings = page.columns.map(({ name, type }) =>
      element('th', '', name, element('small', '', type)),
    );
    for (const [column, heading] of headings.entries()) {
      const isNumeric = page.rows.some(
        (row) => 'cells' in row && row.cells[column].kind === 'number',
      );
      heading.classList.toggle('number', isNumeric);
    }
    this.table.tHead!.replaceChildren(element('tr', '', element('th', '', '#'), ...headings));
    const rows = page.rows.map((row) => this.rowOf(row, headings.length));
    for (const cell of rows.flatMap((row) => [...row.querySelectorAll('td.blank')])) {
      const heading = headings[(cell as HTMLTableCellElement).cellIndex - 1];
      cell.classList.toggle('number', heading.classList.contains('number'));
    }
    this.body.replaceChildren(...rows);
    this.table.ariaBusy = 'false';
    this.showControls();

    this.table.parentElement!.scrollTo({ top: 0, left: isAcross ? 0 : undefined });
    const current = rows[page.rows.findLastIndex(({ index }) => index <= this.wanted)];
    if (current) current.tabIndex = 0;
    if (takesFocus) focusRow(current);
  }

  private get pageStart(): number {
    return Math.floor(this.wanted / PAGE_ROWS) * PAGE_ROWS;
  }

  private go(record: number, firstColumn = this.firstColumn): void {
    this.wanted = Math.max(0, record);
    this.firstColumn = firstColumn;
    this.table.ariaBusy = 'true';
    this.showControls();
    this.ask({ kind: 'page', record: this.wanted, firstColumn });
  }

  private rowOf(row: Row, columns: number): HTMLTableRowElement {
    const line = element('tr', '', element('th', '', digits(row.index + 1)));
    line.cells[0].scope = 'row';
    line.tabIndex = -1;
    line.onfocus = () => {
      for (const other of this.body.rows) other.tabIndex = other === line ? 0 : -1;
    };
    if ('error' in row) {
      const which = span('Record', row.index, row.count);
      const cell = element('td', 'error', `${which} cannot be read. ${row.error}`);
      cell.colSpan = columns;
      line.append(cell);
      return line;
    }
    line.append(...row.cells.map(({ kind, text }) => element('td', kind, text)));
    line.onclick = ({ isTrusted }) => {
      // Selecting text with the mouse ends in a click too.
      if (!isTrusted || !getSelection()?.toString()) this.ask({ kind: 'record', index: row.index });
    };
    return line;
  }

  private onKey(event: KeyboardEvent): void {
    const row = event.target as HTMLElement;
    const actions: Record<string, (() => void) | undefined> = {
      ArrowUp: () => focusRow(row.previousElementSibling),
      ArrowDown: () => focusRow(row.nextElementSibling),
      PageUp: () => byId('previous').click(),
      PageDown: () => byId('next').click(),
      Home: () => this.go(0),
      End: () => this.go(Infinity),
      Enter: () => row.click(),
    };
    const action = actions[event.key];
    if (!action) return;
    event.preventDefault();
    action();
  }

  private showControls(): void {
    const { page, progress, pageStart, firstColumn } = this;
    const { columnCount = 0 } = page ?? {};
    const isAtEnd = pageStart + PAGE_ROWS >= (progress?.isDone ? progress.records : Infinity);
    const disabled = {
      first: pageStart === 0,
      previous: pageStart === 0 || pageStart === Infinity,
      next: isAtEnd,
      last: isAtEnd,
      'previous-columns': firstColumn === 0,
      'next-columns': firstColumn + PAGE_COLUMNS >= columnCount,
    };
    // With `disabled`, the button that reaches the end would lose the keyboard's focus.
    for (const [id, isDisabled] of Object.entries(disabled)) {
      byId(id).ariaDisabled = String(isDisabled);
    }
    byId('columns').hidden = columnCount <= PAGE_COLUMNS;
    if (!page || this.table.ariaBusy === 'true') {
      byId('range').textContent = 'Reading…';
      return;
    }
    byId('range').textContent = page.count ? span('Record', page.first, page.count) : 'No records';
    byId('column-range').textContent =
      `${span('Column', page.firstColumn, page.columns.length)} of ${digits(columnCount)}`;
  }

  private onPress(id: string, action: () => void): void {
    byId(id).onclick = () => {
      if (byId(id).ariaDisabled !== 'true') action();
    };
  }
}

function focusRow(row: Element | null | undefined): void {
  if (!(row instanceof HTMLElement)) return;
  row.focus({ preventScroll: true });
  // Moving up or down must not change which columns are in view.
  const scroller = row.closest('.scroller')!;
  const left = scroller.scrollLeft;
  row.scrollIntoView({ block: 'nearest' });
  scroller.scrollLeft = left;
}
