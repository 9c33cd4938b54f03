// The globals that the package's types name. Their real declarations take a second to load.
interface Response {
  status: number;
}
interface URL {
  href: string;
}
