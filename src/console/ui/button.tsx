import { LoaderCircle, type LucideIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import { Button as AriaButton, type ButtonProps } from 'react-aria-components';
import { Link } from 'react-router';

interface Look {
  tone?: 'plain' | 'primary' | 'danger' | 'quiet';
  icon?: LucideIcon;
  children?: ReactNode;
}

/** One with only an icon needs an `aria-label`. */
export function Button({
  tone = 'plain',
  icon: Icon,
  children,
  ...props
}: Look & Omit<ButtonProps, 'children'>): ReactNode {
  return (
    <AriaButton {...props} className={`button ${tone}${children ? '' : ' icon-only'}`}>
      {props.isPending ? <LoaderCircle className="spin" /> : Icon && <Icon />}
      {children}
    </AriaButton>
  );
}

export function LinkButton({ to, tone = 'plain', icon: Icon, children }: Look & { to: string }): ReactNode {
  return (
    <Link to={to} className={`button ${tone}`}>
      {Icon && <Icon />}
      {children}
    </Link>
  );
}
