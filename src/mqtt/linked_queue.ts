/** A place in a {@linkcode LinkedQueue}. */
export interface QueuePlace<T> {
  readonly item: T;
  before: QueuePlace<T> | undefined;
  after: QueuePlace<T> | undefined;
}

/** A queue that can also be joined at the front and left from anywhere, each in constant time. */
export class LinkedQueue<T> {
  size = 0;
  #first: QueuePlace<T> | undefined;
  #last: QueuePlace<T> | undefined;

  get first(): T | undefined {
    return this.#first?.item;
  }

  push(item: T): QueuePlace<T> {
    return this.#insert({ item, before: this.#last, after: undefined });
  }

  unshift(item: T): QueuePlace<T> {
    return this.#insert({ item, before: undefined, after: this.#first });
  }

  /** Removes the first item, if there is one. */
  shift(): void {
    if (this.#first) this.remove(this.#first);
  }

  remove({ before, after }: QueuePlace<T>): void {
    if (before) before.after = after;
    else this.#first = after;
    if (after) after.before = before;
    else this.#last = before;
    this.size--;
  }

  toArray(): T[] {
    const items = [];
    for (let place = this.#first; place; place = place.after) items.push(place.item);
    return items;
  }

  #insert(place: QueuePlace<T>): QueuePlace<T> {
    if (place.before) place.before.after = place;
    else this.#first = place;
    if (place.after) place.after.before = place;
    else this.#last = place;
    this.size++;
    return place;
  }
}
