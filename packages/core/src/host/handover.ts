/**
 * Carries a value from one hook of a request to a later one. Mostly no other request comes between,
 * and then it needs no WeakMap, whose entries are slow to make and keep a request from dying young.
 */
export class Handover<Value> {
  private key: object | undefined = undefined;
  private value: Value | undefined = undefined;
  private overtaken: WeakMap<object, Value> | undefined = undefined;

  put(key: object, value: Value): void {
    if (this.key !== undefined && this.key !== key) {
      (this.overtaken ??= new WeakMap()).set(this.key, this.value!);
    }
    this.key = key;
    this.value = value;
  }

  get(key: object): Value | undefined {
    return key === this.key ? this.value : this.overtaken?.get(key);
  }

  take(key: object): Value | undefined {
    const value = this.get(key);
    if (key === this.key) this.key = this.value = undefined;
    this.overtaken?.delete(key);
    return value;
  }
}
