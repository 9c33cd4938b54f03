import { render } from 'preact';
import { App } from './app.js';
import './styles/theme.css';
import './styles/frame.css';
import './styles/lists.css';
import './styles/details.css';
import './styles/pages.css';

render(<App />, document.getElementById('app') ?? document.body);
