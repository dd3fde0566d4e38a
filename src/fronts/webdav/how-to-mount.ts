/** These lines do not repeat the URL, so whoever keeps the output has only its first line to guard. */
export function howToMount(url: string): string[] {
  const scheme = url.startsWith('https') ? 'davs' : 'dav';
  const bySystem: Partial<Record<NodeJS.Platform, string>> = {
    darwin: 'In Finder, choose Go > Connect to Server, and paste that URL.',
    win32: 'Start the WebClient service. Then, in Explorer, choose Map network drive, and paste that URL.',
  };
  return [
    bySystem[process.platform] ??
      `In GNOME Files, choose Other Locations, and paste that URL with ${scheme}:// at its start. Or run: sudo mount -t davfs URL FOLDER`,
    'Whoever has the URL can use the drive as you, so keep it to yourself. Press Ctrl-C to stop.',
  ];
}
