import { CircleCheck } from 'lucide-react';
import { createContext, type ReactNode, use, useCallback, useEffect, useState } from 'react';

const SHOWN_MS = 4000;

const ToastContext = createContext<(message: string) => void>(() => {});

/** Says that something went well. Errors stay on the screen, beside their cause. */
export function useToast(): (message: string) => void {
  return use(ToastContext);
}

export function ToastProvider({ children }: { children: ReactNode }): ReactNode {
  const [toast, setToast] = useState<{ message: string } | null>(null);
  const show = useCallback((message: string) => setToast({ message }), []);
  useEffect(() => {
    if (!toast) return;
    const timer = setTimeout(() => setToast(null), SHOWN_MS);
    return () => clearTimeout(timer);
  }, [toast]);
  return (
    <ToastContext value={show}>
      {children}
      <div role="status" className="toasts">
        {toast && (
          <p className="toast">
            <CircleCheck />
            {toast.message}
          </p>
        )}
      </div>
    </ToastContext>
  );
}
