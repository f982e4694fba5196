const STORAGE_KEY = 'grantor.theme';

export function storedTheme(): string {
  return localStorage.getItem(STORAGE_KEY) ?? 'system';
}

export function applyTheme(theme: string): void {
  document.documentElement.dataset.theme = theme;
  localStorage.setItem(STORAGE_KEY, theme);
}
