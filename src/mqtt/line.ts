/** A place in a {@linkcode Line}. */
export interface Place<T> {
  readonly item: T;
  before: Place<T> | undefined;
  after: Place<T> | undefined;
}

/** A queue that can also be joined at the front and left from anywhere, each in constant time. */
export class Line<T> {
  size = 0;
  #first: Place<T> | undefined;
  #last: Place<T> | undefined;

  get first(): T | undefined {
    return this.#first?.item;
  }

  push(item: T): Place<T> {
    return this.#insert({ item, before: this.#last, after: undefined });
  }

  unshift(item: T): Place<T> {
    return this.#insert({ item, before: undefined, after: this.#first });
  }

  remove({ before, after }: Place<T>): void {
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

  #insert(place: Place<T>): Place<T> {
    if (place.before) place.before.after = place;
    else this.#first = place;
    if (place.after) place.after.before = place;
    else this.#last = place;
    this.size++;
    return place;
  }
}
